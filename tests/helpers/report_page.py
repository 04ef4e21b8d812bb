"""Reads a report back as a browser would: a tree, its tables, and the figures behind its lines."""

import re
from html.parser import HTMLParser

import numpy as np


class Node:
    def __init__(self, tag, attrs=()):
        self.tag, self.attrs, self.children = tag, dict(attrs), []

    @property
    def text(self):
        return "".join(each if isinstance(each, str) else each.text for each in self.children)

    def all(self, name=None):
        """The descendants with this tag, .class or #id."""
        found = []
        for each in self.children:
            if isinstance(each, Node):
                classes = (f".{kind}" for kind in each.attrs.get("class", "").split())
                if name in (None, each.tag, f"#{each.attrs.get('id')}", *classes):
                    found.append(each)
                found += each.all(name)
        return found

    def __getitem__(self, name):
        return self.all(name)[0]

    def rows(self):
        """A table, as the texts of each row's cells by its heading."""
        rows = self["tbody"].all("tr")
        return {row["th"].text: [cell.text for cell in row.all("td")] for row in rows}

    def figures(self):
        return {name: [figure(c) for c in cells if c] for name, cells in self.rows().items()}

    def listing(self):
        return {k.text: v.text for k, v in zip(self.all("dt"), self.all("dd"), strict=True)}

    def values(self, path, scale=lambda value: value):
        """The heights of a path in a chart, by the labels on its axis."""
        ticks = self.all(".y")
        places = [float(tick.attrs["style"][4:-1]) / 100 for tick in ticks]
        fit = np.polyfit(places, [scale(figure(tick.text)) for tick in ticks], 1)
        points = np.array(re.findall(r"\d+", path.attrs["d"]), float)
        return np.polyval(fit, points[1::2] / float(self["svg"].attrs["viewbox"].split()[-1]))


def figure(text):
    if not re.fullmatch(r"−?[\d,.]+(e[−+]?\d+)?[%×]?", text):
        return np.nan
    return float(re.sub("[,%×]", "", text).replace("−", "-")) / (100 if "%" in text else 1)


class _Parser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.open = [Node("document")]

    def handle_starttag(self, tag, attrs):
        self.open[-1].children.append(node := Node(tag, attrs))
        if tag not in ("meta", "link"):
            self.open.append(node)

    def handle_endtag(self, tag):
        assert self.open.pop().tag == tag

    def handle_data(self, data):
        self.open[-1].children.append(data)


def read_page(path):
    parser = _Parser()
    parser.feed(path.read_text("ascii"))
    (document,) = parser.open
    return document
