"""The field solution of a filter whose cavities have holes in their end walls and side walls."""
