"""The live window. Only `history` can be imported without Qt."""
