from apps.accounts.sessions import SessionStore
from apps.common.background import periodic


@periodic(seconds=60 * 60)
def clear_expired_sessions() -> None:
    SessionStore.clear_expired()
