"""Regenerates the pictures in docs/manual/images: `python -m tests.screenshots`."""

from pathlib import Path

from tests.real_window import real_window

IMAGES = Path(__file__).parents[1] / "docs" / "manual" / "images"


def main():
    IMAGES.mkdir(exist_ok=True)
    with real_window() as app:
        from tests.ui.driver import spin

        def shoot(name):
            app.settle()
            app.window.notice.hide()
            spin(150)
            assert app.window.grab().save(str(IMAGES / f"{name}.png"))

        app.window.resize(1366, 800)
        shoot("accuracy")
        app.show("Accuracy", "map")
        shoot("validity-map")
        app.open_example("permafrost")
        shoot("survey")
        app.open_example("coastal-beacon")
        app.show("Coverage")
        shoot("coverage")
        app.open_example("synthetic-readings")
        result = app.settle().result
        app.edit(fit__excluded=(int(abs(result.residual).argmax()),))
        shoot("fit")


if __name__ == "__main__":
    main()
