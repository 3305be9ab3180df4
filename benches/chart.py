"""Small charts, as SVG."""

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


@dataclass(frozen=True)
class Bar:
    name: str
    value: float
    note: str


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


def bar_chart(bars: Sequence[Bar], label: str, mark: float) -> str:
    """Bars from zero, with a line across them at `mark`."""
    left, length, row = 125, 280, 26
    bottom = TOP + row * len(bars)
    unit = length / max(mark, *(bar.value for bar in bars))
    size = f"{WIDTH + 60} {bottom + 50}"
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {size}" style="font: 13px sans-serif">',
        '<rect width="100%" height="100%" fill="white"/>',
        f'<text x="{left}" y="{bottom + 40}">{label}</text>',
    ]
    for place, bar in enumerate(bars):
        y = TOP + row * place
        parts += [
            f'<text x="{left - 8}" y="{y + 15}" text-anchor="end">{bar.name}</text>',
            f'<rect x="{left}" y="{y + 2}" width="{unit * bar.value:.1f}" height="18" fill="{COLOURS[1]}"/>',
            f'<text x="{left + 6}" y="{y + 15}" fill="white">{bar.value:.2f}</text>',
            f'<text x="{left + length + 12}" y="{y + 15}" fill="#555">{bar.note}</text>',
        ]
    x = round(left + unit * mark, 1)
    parts.append(f'<path d="M{x} {TOP - 4}V{bottom + 2}" stroke="{COLOURS[0]}" stroke-width="2"/>')
    parts.append(f'<text x="{x}" y="{bottom + 18}" text-anchor="middle" fill="{COLOURS[0]}">{mark:g}</text>')
    return "\n".join([*parts, "</svg>", ""])
