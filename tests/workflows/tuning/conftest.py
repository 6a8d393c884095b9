from tests.stores import local_store, location, postgres_url, store

__all__ = ["local_store", "location", "postgres_url", "store"]
