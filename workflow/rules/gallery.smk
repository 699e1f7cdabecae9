# The examples that ship with the package.


# One example, and its exact value.
use rule job as gallery_example with:
    input:
        problem=lambda w: gallery.path(w.name),
    output:
        measurement=paths.GALLERY_MEASUREMENT,
    log:
        paths.log_of("gallery/{name}"),
    params:
        **script("measurements.gallery", lambda w: dict(name=w.name)),
        content=lambda w: content_of(gallery.path(w.name), *gallery.data_files(w.name)),


# Its picture.
use rule job as gallery_figure with:
    input:
        measurement=paths.GALLERY_MEASUREMENT,
    output:
        figures=paths.GALLERY_FIGURES,
    log:
        paths.log_of("{scope}figures/gallery/{name}"),
    params:
        **script("figures.gallery"),
