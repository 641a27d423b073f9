"""--template: boilerplate whose shingles are taken out of every document."""

from dataclasses import replace

import numpy as np

from neardup.files.choice import resolve_roots
from neardup.files.recognising import recognise_ahead
from neardup.files.sketching import read_batches, task_alone
from neardup.files.walk import Walk
from neardup.model.arrays import NO_HASHES, Hashes
from neardup.model.documents import Tally
from neardup.model.errors import SettingsError
from neardup.model.observer import Observer
from neardup.model.settings import Inputs, Selection, Settings
from neardup.runners.runner import Runner


def with_templates(settings: Settings, runner: Runner) -> Settings:
    """The settings with the templates' shingles filled in. A template is read as any other file is."""
    if not settings.templates:
        return settings
    found = [_shingles_of(template, settings, runner) for template in settings.templates]
    shingles = np.unique(np.concatenate(found)).astype("<u8").tobytes()
    return replace(settings, sketching=replace(settings.sketching, template_shingles=shingles))


def _shingles_of(template: str, settings: Settings, runner: Runner) -> Hashes:
    inputs, tally = Inputs((template,)), Tally()
    roots = resolve_roots(inputs, "read the --template")
    files = list(Walk(roots, inputs, Selection(download=True), False, tally, Observer()))
    whole = replace(settings.sketching, field=(), id_field=None)
    recognise_ahead((file.real for file in files), whole, settings.time_limit, runner, Observer())
    tasks = (
        task_alone(number, file, whole, settings.time_limit)._replace(as_template=True)
        for number, file in enumerate(files)
    )
    sets = [NO_HASHES]
    for batch in read_batches(runner.run, tasks, "isolated"):
        sets.append(batch.features.sets.values)
        tally.add_outcomes(batch.outcomes, files)
    for path, reason in tally.errors:
        raise SettingsError(f"cannot read the --template '{path}': {reason}")
    if not any(map(len, sets)):
        raise SettingsError(
            f"the --template '{template}' has no words to take out; --explain shows how it is read"
        )
    return np.concatenate(sets)
