"""The rows and cells of a worksheet's XML, which need not state their own positions."""

from collections.abc import Iterator

from xlpricer.hosts.headless.areas import Position, read_position
from xlpricer.hosts.headless.xlsx.markup import Node, scan


def scan_sheet(xml: bytes, *others: str) -> Iterator[tuple[int, Node]]:
    """Each row, and each element named in `others`, with the number of the latest row."""
    number = 0
    for node in scan(xml, ("row",), others):
        if node.name == "row":
            if node.text.strip():  # the anchor of a control has an element of the same name
                continue
            previous, number = number, int(node.attributes.get("r", number + 1))
            if number <= previous:
                raise ValueError(f"row {number} is out of order")
        yield number, node


def cells_of(number: int, row: Node) -> Iterator[tuple[Position, Node]]:
    column = 0
    for cell in row.children:
        if cell.name == "c":
            name = cell.attributes.get("r")
            position = read_position(name) if name else (number, column + 1)
            if position[0] != number or position[1] <= column:
                raise ValueError(f"cell {name} is out of order")
            column = position[1]
            yield position, cell
