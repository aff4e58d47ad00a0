"""Run the code that a lesson shows, as a student who copies it would."""

from functools import cache

from mpsfin.ui.lessons.course import LESSONS


def chosen(key, **labels):
    """The controls' values, at their starting options unless `labels` names others."""
    controls = LESSONS[key].controls.items()
    return {name: control.options[labels.get(name, control.start)] for name, control in controls}


@cache
def printed(listing):
    results = []
    exec(listing, {"print": lambda *values: results.extend(values)})
    return results


def run(key, **labels):
    return printed(LESSONS[key].listing(chosen(key, **labels)))


def tried(key):
    """The results at the settings that reveal the lesson's answer."""
    return run(key, **LESSONS[key].trial)
