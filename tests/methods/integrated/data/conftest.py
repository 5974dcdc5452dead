from tests.analyst import example

__all__ = ["example"]
