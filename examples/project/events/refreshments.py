"""Tea and biscuits for the volunteers."""


def shopping_list(cupboard, shops):
    trips = {}
    for food in cupboard:
        # Nobody minds if a packet is left over.
        short = int(food["needed"]) - int(food["left"])
        if short <= 0:
            continue
        shop = shops.get(food["label"], "corner shop")
        packets = -(-short // int(food["packet"]))
        trips.setdefault(shop, []).append((food["label"], packets))
    for items in trips.values():
        items.sort(key=lambda item: item[1], reverse=True)
    return trips
