from tests.office.fixtures import bare_office, office

__all__ = ["bare_office", "office"]
