"""Raw lenslet images made from known views."""

import numpy as np
from scipy import ndimage


def lenslet(views):
    rows, cols, height, width, channels = views.shape
    return views.transpose(2, 0, 3, 1, 4).reshape(height * rows, width * cols, channels)


def warped(image, zoom=1.0, degrees=0.0):
    """Zoomed and turned about its middle, on a canvas that grows with the zoom."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    matrix = np.array([[cos, -sin], [sin, cos]]) / zoom
    old = np.array(image.shape[:2])
    new = np.round(old * zoom).astype(int)
    offset = (old - 1) / 2 - matrix @ (new - 1) / 2
    planes = [
        ndimage.affine_transform(plane, matrix, offset, tuple(new), order=1, mode="nearest")
        for plane in np.moveaxis(image.astype(np.float32), 2, 0)
    ]
    return np.dstack(planes).round().astype(np.uint8)


def photographed(views, pitch, degrees=0.0, hexagonal=False):
    """The raw image and the white image of a camera with round lenslets.

    One pixel of the views lies between neighbouring rows of lenslets.
    """
    count, _, height, width, _ = views.shape
    rise = np.sqrt(3) / 2 if hexagonal else 1.0
    size = np.round(np.array([height, width]) * pitch * rise).astype(int)
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    y, x = np.indices(size) - (size[:, None, None] - 1) / 2
    y, x = (cos * y - sin * x) / pitch, (sin * y + cos * x) / pitch
    offsets = []
    for row in (np.floor(y / rise), np.floor(y / rise) + 1):
        shift = row % 2 / 2 * hexagonal
        offsets.append([y - row * rise, x - shift - np.round(x - shift)])
    first, second = np.array(offsets)
    dy, dx = np.where(np.hypot(*first) < np.hypot(*second), first, second)
    at = [
        dy * count + count // 2,
        dx * count + count // 2,
        (y - dy) / rise + height // 2,
        (x - dx) / rise + width // 2,
    ]
    planes = np.moveaxis(views.astype(np.float32), 4, 0)
    seen = np.dstack([ndimage.map_coordinates(p, at, order=1, mode="nearest") for p in planes])
    white = np.exp(-((np.hypot(dy, dx) / 0.52) ** 4)) * (1 - 0.3 * (x / x.max()) ** 2)
    return (seen * white[..., None]).round().astype(np.uint8), (250 * white).round().astype("u1")


def focused(picture, pitch, stride):
    """Each lenslet shows a patch of one picture, `stride` pixels on from its neighbour's."""
    patches = np.lib.stride_tricks.sliding_window_view(picture, (pitch, pitch), axis=(0, 1))
    return lenslet(patches[::stride, ::stride].transpose(3, 4, 0, 1, 2))


def bayer(image):
    y, x = np.indices(image.shape[:2])
    return np.take_along_axis(image, (y % 2 + x % 2)[..., None], axis=2)[..., 0]
