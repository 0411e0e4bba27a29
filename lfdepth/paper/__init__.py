"""The stages of Khan, Kim and Tompkin (BMVC 2020)."""
