"""The energy that spreads sparse values over an image, and two ways to minimise it."""
