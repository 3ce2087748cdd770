"""A scan's curve as a picture file."""

from io import BytesIO

from qcframe import Figure


def scan_plot(title: str, curve: Figure) -> bytes:
    """A PNG, drawn without pyplot, whose state belongs to the caller."""
    import matplotlib.figure

    picture = matplotlib.figure.Figure(figsize=(6, 4), dpi=150, layout="constrained")
    axes = picture.subplots()
    line, *unconverged = curve.series
    axes.plot(line.x, line.y, "o-", markersize=4)
    for points in unconverged:
        axes.plot(points.x, points.y, "x", color="tab:red", label=points.label)
        axes.legend()
    axes.set_title(title, parse_math=False)
    axes.set(xlabel=curve.x_label, ylabel=curve.y_label)
    axes.grid(alpha=0.3)
    picture.supxlabel(curve.note, fontsize="small")
    picture.savefig(file := BytesIO(), format="png")
    return file.getvalue()
