"""The README's bar chart."""

from pathlib import Path

TITLE = "Seconds for two Linux source trees, on two cores"
REMARKS = {"jdupes": "identical files only", "dedupe": "exact"}
WIDTH, ROW, LEFT, LONGEST = 680, 28, 120, 400


def write_chart(path: Path, seconds: dict[str, float]) -> None:
    height = ROW * (len(seconds) + 1) + 16
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" role="img"'
        ' font-family="sans-serif" font-size="14" fill="#1f2328">',
        f'<title>{TITLE}</title><rect width="100%" height="100%" rx="6" fill="#fff"/>',
        f'<text x="{LEFT}" y="22" font-weight="bold">{TITLE}</text>',
    ]
    for row, name in enumerate(sorted(seconds, key=seconds.get), 1):
        top, length = ROW * row + 8, LONGEST * seconds[name] / max(seconds.values())
        colour = "#0969da" if name == "dedupe" else "#afb8c1"
        label = f"{seconds[name]:.0f} s, {REMARKS.get(name, 'estimates')}"
        lines.append(
            f'<text x="{LEFT - 8}" y="{top + 15}" text-anchor="end">{name}</text>'
            f'<rect x="{LEFT}" y="{top}" width="{length:.1f}" height="20" fill="{colour}"/>'
            f'<text x="{LEFT + length + 6:.0f}" y="{top + 15}">{label}</text>'
        )
    path.write_text("\n".join([*lines, "</svg>\n"]))
