"""This morning's count, put on a shelf."""

from typing import NamedTuple

import numpy as np

from eoq_xl.daily.forecast.demand import Demand
from eoq_xl.daily.goods import CRUMB, Goods, Lots, Stock
from eoq_xl.daily.shelf import Shelf
from eoq_xl.model.arrays import Floats, Indices, Mask

# Whether stock that is dated further ahead will sell in time is beyond any forecast.
MAX_EXPIRY_DAYS = 1825


class Count(NamedTuple):
    """The stock that counts, and the units that were not taken as they were given."""

    lots: Lots  # on hand and in date
    owed: Floats
    open_orders: Lots  # all with a day that is still to come
    past_date: Floats
    undated: Floats
    rescheduled: Floats
    overdue_since: Indices  # the latest past day on which an open order was due, or 0
    negative_ignored: Floats


class SellOff(NamedTuple):
    """What becomes of the counted stock at expected demand. It sells before any delivery."""

    left: Floats  # days by items: after each night
    expiring: Floats
    first_expiry: Indices  # or 0
    dated: Mask


def checked(goods: Goods, stock: Stock, today: int, next_delivery: Indices) -> Count:
    hand, order, size = stock.on_hand, stock.on_order, goods.size
    negative = np.abs(hand.total(size, hand.quantity < 0))
    present, past = hand.quantity > 0, hand.day < today
    open_orders = order.where(order.quantity > 0)
    timely = open_orders.day >= today
    due = np.where(timely, open_orders.day, next_delivery[open_orders.item])
    overdue, overdue_since = open_orders.where(open_orders.day < today), np.zeros(size, np.intp)
    np.maximum.at(overdue_since, overdue.item, overdue.day.astype(np.intp))
    return Count(
        lots=hand.where(present & ~past),
        owed=negative * goods.backorders,
        open_orders=open_orders._replace(day=due),
        past_date=hand.total(size, present & past),
        undated=hand.total(size, present & np.isnan(hand.day)),
        rescheduled=open_orders.total(size, ~timely),
        overdue_since=overdue_since,
        negative_ignored=negative * ~goods.backorders,
    )


def sell_off(goods: Goods, demand: Demand, count: Count, today: int, days: int) -> SellOff:
    """Follow the counted stock for so many days, and for as long as any of it may expire."""
    lots, size = count.lots, goods.size
    dated = lots.where(lots.day < today + MAX_EXPIRY_DAYS)
    has_date = dated.total(size) > 0
    # Counted stock expires by its own dates, and what it cannot serve is no concern here.
    plain = goods._replace(
        shelf_life_days=np.full(size, np.inf), backorder_cost=np.full(size, np.inf)
    )
    shelf = Shelf(plain, today, dated=has_date)
    on_hand = lots.total(size)
    shelf.add(today, on_hand)
    shelf.stock = -np.minimum(count.owed, on_hand)
    last_date = np.zeros(size)
    np.maximum.at(last_date, dated.item, dated.day)
    nights = dated.by_day(size)
    for night, quantity in nights.items():
        shelf.write_off(night, quantity * np.exp(-goods.daily_decay * (night + 1 - today)))

    dated_days = demand.departures.extra.shape[1] if demand.departures else 0
    coming = demand.expected(today, dated_days).T
    week = demand.usual().expected(today, 7).T.copy()
    left: list[Floats] = []
    expiring, first_expiry = np.zeros(size), np.zeros(size, np.intp)
    while len(left) < days or (shelf.stock[last_date >= shelf.day] > 0).any():
        night = shelf.day
        ahead = night - today
        closing = shelf.pass_day(coming[ahead] if ahead < dated_days else week[ahead % 7]).closing
        if len(left) < days:
            left.append(shelf.stock)
        if night in nights:
            expired = closing - shelf.stock
            expired[(expired <= CRUMB * on_hand) | (nights[night] == 0)] = 0
            first_expiry[(expired > 0) & (expiring == 0)] = night
            expiring += expired
    return SellOff(np.array(left), expiring, first_expiry, has_date)


def shelved(
    goods: Goods, items: Indices, count: Count, sold: SellOff, today: int, days: int
) -> Shelf:
    """A shelf that holds some items' stock and open orders, good for so many days."""
    chosen = goods.take(items)
    shelf = Shelf(chosen, today, dated=sold.dated[items])
    opening = count.lots.total(goods.size)[items]
    shelf.stock = -count.owed[items]
    shelf.add(today, opening)
    # Counted stock may outlive a later delivery. Writing it off as it goes keeps dates in order.
    kept = np.exp(-chosen.daily_decay)
    for night, left in enumerate(sold.left[:days, items] if shelf.expires else (), today):
        shelf.write_off(night, opening * kept - left)
        opening = left
    for day, quantity in count.open_orders.take(items).by_day(len(items)).items():
        shelf.deliver(day, quantity)
    return shelf
