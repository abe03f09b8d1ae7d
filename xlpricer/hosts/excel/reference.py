"""The function reference that the ribbon opens: one page that needs no network."""

from html import escape

from xlpricer.sheet.catalogue import TOPICS
from xlpricer.sheet.declaration import Function
from xlpricer.version import __version__

_STYLE = """
body { font: 15px/1.5 "Segoe UI", sans-serif; max-width: 60em; margin: 2em auto; padding: 0 1em }
h2 { border-bottom: 1px solid #ccc; margin-top: 2em }
h3, code, th, nav a { font-family: Consolas, monospace; overflow-wrap: anywhere }
h3 { font-size: 1em; margin: 2em 0 0 }
th { text-align: left; vertical-align: top; font-weight: normal; width: 13em }
nav a { margin-right: 1em; font-size: 0.9em }
"""


def reference_page() -> str:
    title = f"xlpricer {__version__} functions"
    index, sections = [], []
    for topic, functions in TOPICS.items():
        links = " ".join(f'<a href="#{each.name}">{each.name}</a>' for each in functions)
        index.append(f"<p><b>{escape(topic)}</b><br>{links}</p>")
        sections += [f"<h2>{escape(topic)}</h2>", *map(_entry, functions)]
    return "\n".join(
        [
            f'<!DOCTYPE html>\n<html lang="en"><meta charset="utf-8"><title>{title}</title>',
            f"<style>{_STYLE}</style><h1>{title}</h1><nav>",
            *index,
            "</nav>",
            *sections,
            "</html>\n",
        ]
    )


def _entry(function: Function) -> str:
    rows = "".join(
        f"<tr><th>{argument.name}</th><td>{escape(argument.description)}</td></tr>"
        for argument in function.arguments
    )
    return (
        f'<h3 id="{function.name}">{function.signature}</h3><p>{escape(function.summary)}</p>'
        f"<table>{rows}</table><p><code>{escape(function.example)}</code></p>"
    )
