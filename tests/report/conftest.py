from tests.analyst import example, fitted

__all__ = ["example", "fitted"]
