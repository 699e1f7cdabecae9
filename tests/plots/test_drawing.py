import matplotlib
import numpy as np
from PIL import Image

from diracbeam.plots import drawing


def test_a_users_automatic_layout_changes_no_picture(tmp_path):
    def saved(autolayout):
        path = tmp_path / f"{autolayout}.png"
        with matplotlib.rc_context({"figure.autolayout": autolayout}):
            figure, (axes,) = drawing.wrapped_panels(1)
            figure.colorbar(axes.imshow(np.eye(3)))
            drawing.save_figure(figure, path)
        with Image.open(path) as image:
            return np.asarray(image)

    assert np.array_equal(saved(True), saved(False))
