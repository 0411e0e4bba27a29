"""Draw the README's animation from the built-in scene: `python -m tools.animation`."""

import numpy as np
from PIL import Image, ImageDraw

from lfdepth.editing import remove
from lfdepth.io.writers.viewfiles import tour
from lfdepth.pipeline import estimate
from lfdepth.rendering import lens_blur, wiggle
from lfdepth.scene import make_scene
from lfdepth.viz.pictures import colour_disparity, to_rgb8
from tools.notebooks import NBS

HEIGHT, WIDTH, TITLE = 256, 384, 24

if __name__ == "__main__":  # four titled panels, over one tour of the outer views
    scene = make_scene(size=(HEIGHT, WIDTH), parallax=2)
    views = scene.views[:]
    result, stops = estimate(views), tour((9, 9), lambda row, col: True)
    far, near = np.quantile(result.view(4, 4), [0.02, 0.98]).tolist()
    clean = remove(views, result, scene.mask("tower")[4, 4])
    foci = far + (near - far) * np.sin(np.linspace(0, np.pi, len(stops), endpoint=False)) ** 2
    panels = {
        "wiggle": list(wiggle(views, result, count=len(stops)).views[0]),
        "disparity, in every view": [colour_disparity(result.view(*at), far, near) for at in stops],
        "a lens, chosen afterwards": [lens_blur(views, result, f, aperture=1.2) for f in foci],
        "the tower removed": [clean.view(*at) for at in stops],
    }
    frames = [Image.new("RGB", (2 * WIDTH + 4, 2 * (HEIGHT + TITLE)), "white") for _ in stops]
    for k, (title, pictures) in enumerate(panels.items()):
        left, top = k % 2 * (WIDTH + 4), k // 2 * (HEIGHT + TITLE)
        for frame, picture in zip(frames, pictures, strict=True):
            frame.paste(Image.fromarray(to_rgb8(picture)), (left, top + TITLE))
            ImageDraw.Draw(frame).text((left + 4, top + 4), title, "black", font_size=15)
    path = NBS / "assets" / "showcase.webp"
    frames[0].save(path, save_all=True, append_images=frames[1:], duration=80, loop=0, quality=45)
