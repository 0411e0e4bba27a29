"""The default method's stages, which follow the paper's central map."""
