"""Draw the README's animation from the built-in scene: `python -m tools.animation`."""

from lfdepth.io.writers.previews import save_sweep
from lfdepth.pipeline import estimate
from lfdepth.scene import make_scene
from tools.notebooks import NBS

if __name__ == "__main__":
    save_sweep(estimate(make_scene(size=(256, 384)).views), NBS / "assets" / "sweep.webp")
