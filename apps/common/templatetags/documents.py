"""Filters for `common/document.html`, which shows a `Document` on a page."""

from django import template
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString, mark_safe

from apps.files import Chart, DataTable, chart_svg, format_cell

register = template.Library()
register.filter("cell", format_cell)


@register.filter
def svg(chart: Chart) -> SafeString:
    return mark_safe(chart_svg(chart))  # it escapes its own text


@register.filter
def table_parts(table: DataTable) -> SafeString:
    """Head, body and foot. A template loop is too slow for a report's thousands of cells."""
    classes = ["num" if align == "right" else "" for align in table.alignments()]

    def cells(row: list[str]) -> SafeString:
        return format_html_join("", '<td class="{}">{}</td>', zip(classes, row, strict=True))

    head = format_html_join(
        "",
        '<th scope="col" class="{}">{}<small>{}</small></th>',
        (
            (css, column.label, column.unit)
            for css, column in zip(classes, table.columns, strict=True)
        ),
    )
    body = format_html_join("", "<tr>{}</tr>", ((cells(table.formatted(r)),) for r in table.rows))
    foot = (
        format_html("<tfoot><tr>{}</tr></tfoot>", cells(table.formatted(table.total)))
        if table.total
        else ""
    )
    return format_html("<thead><tr>{}</tr></thead><tbody>{}</tbody>{}", head, body, foot)
