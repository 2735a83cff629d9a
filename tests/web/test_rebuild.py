"""What a second build does with the files of the first."""

from sphinx.application import Sphinx

from web.site import drop_old_pictures


def test_a_rebuild_drops_a_replaced_picture_and_keeps_those_of_unchanged_pages(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    source.mkdir()
    for name in ("old", "new", "kept"):
        (source / f"{name}.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg"/>')
    (source / "other.rst").write_text(":orphan:\n\n.. image:: kept.svg\n")

    def pictures_after_showing(name):
        (source / "index.rst").write_text(f".. image:: {name}\n")
        app = Sphinx(source, None, site, tmp_path / "doctrees", "html", status=None, warning=None)
        app.connect("build-finished", drop_old_pictures)
        app.build()
        return {picture.name for picture in (site / "_images").iterdir()}

    assert pictures_after_showing("old.svg") == {"old.svg", "kept.svg"}
    assert pictures_after_showing("new.svg") == {"new.svg", "kept.svg"}
