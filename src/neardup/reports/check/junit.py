"""JUnit XML, which GitLab, Jenkins and most other CI servers show as failed tests."""

from collections import Counter
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from neardup.jobs.check.findings import CheckResult
from neardup.reports.check.wording import advice, first_line, message, rule_of
from neardup.reports.output import Output
from neardup.reports.text import shown

NOT_IN_XML = {0xFFFE: 0xFFFD, 0xFFFF: 0xFFFD}  # `shown` has seen to the others


def write(result: CheckResult, output: Output) -> None:
    suite, met = Element("testsuite", name="dedupe check"), Counter[tuple[str, str]]()

    def case(rule: str, name: str, **attributes: str) -> Element:
        # GitLab drops a case whose name it has met. A name has no lines, so that it outlasts a shift.
        name = name.translate(NOT_IN_XML)
        met[rule, name] += 1
        name += f" ({met[rule, name]})" * (met[rule, name] > 1)
        # Jenkins takes what comes before the last dot of a class as its package.
        return SubElement(suite, "testcase", attributes, classname=f"dedupe.{rule}", name=name, time="0")

    way_out = advice(result)
    for each in result.findings:
        name, line, text = shown(each.copy.name), str(first_line(each.copy)), message(each, result)
        title = f"{name} ~ {shown(each.original.name)}"
        failed = case(rule_of(each), title, file=shown(each.copy.path), line=line)
        # GitLab shows the text, and not the message.
        failure = SubElement(failed, "failure", message=text, type=rule_of(each))
        failure.text = f"{name}:{line}: {text}\n{way_out}"
    for problem in result.errors:
        name, reason = shown(problem.path), shown(problem.reason)
        error = SubElement(case("unread", name, file=name), "error", message=reason, type="unread")
        error.text = f"{name}: {reason}"
    if not result.findings:  # Jenkins fails a report that has no cases
        case("check", "no copies")
    counts = {"tests": len(suite), "failures": len(result.findings), "errors": len(result.errors)}
    suite.attrib |= {name: str(count) for name, count in counts.items()} | {"time": "0"}
    report = Element("testsuites", suite.attrib)
    suite.set("skipped", "0")
    report.append(suite)
    indent(report)
    xml = tostring(report, "unicode").translate(NOT_IN_XML)
    output.stream.write(f'<?xml version="1.0" encoding="UTF-8"?>\n{xml}\n')
