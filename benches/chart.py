"""A small line chart, as SVG."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

WIDTH, HEIGHT = 640, 340
LEFT, RIGHT, TOP, BOTTOM = 70, 550, 20, 290
COLOURS = ("#b45309", "#2563eb")


@dataclass(frozen=True)
class Series:
    name: str
    points: list[tuple[float, float]]


def ticks(low: float, high: float) -> list[float]:
    """About five round numbers that cover the range."""
    rough = (high - low) / 5 or 1
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    return [step * n for n in range(math.floor(low / step), math.floor(high / step) + 2)]


def line_chart(series: Sequence[Series], x_label: str, y_label: str) -> str:
    points = [point for line in series for point in line.points]
    xs = ticks(0, max(x for x, _ in points))
    ys = ticks(min(y for _, y in points), max(y for _, y in points))

    def across(x: float) -> float:
        return round(LEFT + (RIGHT - LEFT) * x / xs[-1], 1)

    def down(y: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * (y - ys[0]) / (ys[-1] - ys[0]), 1)

    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" style="font: 13px sans-serif">',
        f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>',
        f'<text x="{(LEFT + RIGHT) / 2}" y="{HEIGHT - 8}" text-anchor="middle">{x_label}</text>',
        f'<text transform="translate(16 {(TOP + BOTTOM) / 2}) rotate(-90)" text-anchor="middle">{y_label}</text>',
    ]
    parts += [f'<text x="{across(x)}" y="{BOTTOM + 18}" text-anchor="middle">{x:g}</text>' for x in xs]
    for y in ys:
        parts.append(f'<path d="M{LEFT} {down(y)}H{RIGHT}" stroke="#ddd"/>')
        parts.append(f'<text x="{LEFT - 8}" y="{down(y)}" dy="4" text-anchor="end">{y:g}</text>')
    for line, colour in zip(series, COLOURS, strict=False):
        places = [(across(x), down(y)) for x, y in line.points]
        path = " ".join(f"{x},{y}" for x, y in places)
        parts.append(f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts += [f'<circle cx="{x}" cy="{y}" r="3.5" fill="{colour}"/>' for x, y in places]
        parts.append(f'<text x="{places[-1][0]}" y="{places[-1][1]}" dx="10" dy="4" fill="{colour}">{line.name}</text>')
    return "\n".join([*parts, "</svg>", ""])
