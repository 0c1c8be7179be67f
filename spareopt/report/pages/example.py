"""The page of ``example``."""

from spareopt.core.spelling import on_command_line
from spareopt.model.results.example import ExampleResult
from spareopt.report.page import Listing, Notes, Page


def example_page(result: ExampleResult) -> Page:
    models = result.models
    if result.folder is None:
        how = "spareopt example {} my-folder" if on_command_line() else "spareopt.example({!r}, 'my-folder')"
        decision = f"Copy one out, as in: {how.format(models['name'].iloc[-1])}"
        return Page("Shipped models", decision, [], [Listing("Models", models)], models, "Models")
    decision = f"Copied {', '.join(result.files)} to {result.folder}."
    commands = Notes("In that folder, try", result.commands)
    return Page(models["description"].iloc[0], decision, [], [commands], models, "Models")
