"""Getting ready for the monthly repair cafe."""


def stands_needed(bookings, minutes_open):
    minutes = sum(booking.minutes for booking in bookings)
    return 1 + minutes // minutes_open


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


def door_sign(date, helpers):
    names = ", ".join(sorted(helpers))
    return f"Repair cafe on {date:%d %B}. Your mechanics today are {names}."
