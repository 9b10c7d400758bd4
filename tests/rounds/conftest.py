from tests.support.sockets import wire_of

__all__ = ["wire_of"]
