"""The page of ``example``."""

from spareopt.report.page import Listing, Notes, Page
from spareopt.report.pages.registry import page_of
from spareopt.studies.example_results import ExampleResult


@page_of.register
def _example(result: ExampleResult) -> Page:
    if result.folder is None:
        decision = f"Copy one out, as in: spareopt example {result.models['name'].iloc[-1]} my-folder"
        return Page(
            "Shipped models", decision, [], [Listing("Models", result.models)], result.models, "Models"
        )
    decision = f"Copied {', '.join(result.files)} to {result.folder}."
    commands = Notes("In that folder, try", result.commands)
    return Page(result.models["description"].iloc[0], decision, [], [commands], result.models, "Models")
