"""The spare parts on the shelves."""

import csv


def read_shelves(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def parts_to_order(shelves, suppliers):
    orders = {}
    for part in shelves:
        missing = int(part["wanted"]) - int(part["count"])
        if missing <= 0:
            continue
        supplier = suppliers.get(part["name"], "market")
        boxes = -(-missing // int(part["box"]))
        orders.setdefault(supplier, []).append((part["name"], boxes))
    for lines in orders.values():
        lines.sort(key=lambda line: line[1], reverse=True)
    return orders
