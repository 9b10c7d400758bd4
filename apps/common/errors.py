class Refused(Exception):
    """A request that the rules do not allow. The message is written for the person who made it."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code
        self.message = message
