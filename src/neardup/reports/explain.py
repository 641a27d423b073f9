"""What --explain prints: a line for each decision, then the text between blank lines."""

from collections.abc import Iterable

from neardup.jobs.explain import DOCUMENT, ERROR, TEXT, Fact
from neardup.reports.output import Output
from neardup.reports.text import escaped, shown

FIRST_DOCUMENTS = 20


def write(facts: Iterable[Fact], output: Output) -> bool:
    """Returns whether there was an error."""
    in_text, failed, documents = False, False, 0
    for topic, value in facts:
        documents += topic == DOCUMENT
        if documents > FIRST_DOCUMENTS and output.short:
            output.stream.write("\n\n... and more documents: --all shows everything")
            break
        if in_text != (topic == TEXT):
            output.stream.write("\n\n" if in_text else "\n")
        if in_text := topic == TEXT:
            lines = value.replace("\r\n", "\n").replace("\r", "\n").replace("\t", " ").split("\n")
            output.stream.write("\n".join(map(escaped, lines)))
        else:
            output.stream.write(f"{topic + ':':<10}{shown(value)}\n")
        failed |= topic == ERROR
    output.stream.write("\n" * in_text)
    return failed
