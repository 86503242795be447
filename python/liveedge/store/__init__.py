"""Built networks in a database. Only this package knows SQL, and importing it loads SQLAlchemy."""

from liveedge.store.store import Store

__all__ = ["Store"]
