"""A clock auction with no rules, on one live page: bid, close the round, publish the results.

A live page has no server-side timer, so the first player's page closes and publishes each round.
A bid touches no other player's row, which keeps it as cheap as oTree allows.
"""

import secrets
import time

from otree.api import BaseConstants, BaseGroup, BasePlayer, BaseSubsession, ExtraModel, Page, models


class C(BaseConstants):
    NAME_IN_URL = "clock"
    PLAYERS_PER_GROUP = None
    NUM_ROUNDS = 1
    STARTING_PRICE = 15_000


class Subsession(BaseSubsession):
    pass


class Group(BaseGroup):
    clock_round = models.IntegerField(initial=1)
    price = models.IntegerField(initial=C.STARTING_PRICE)
    supply = models.IntegerField(initial=0)


class Player(BasePlayer):
    holding = models.IntegerField(initial=0)


class Bid(ExtraModel):
    group = models.Link(Group)
    player = models.Link(Player)
    clock_round = models.IntegerField()
    tranches = models.IntegerField()
    confirmation = models.StringField()


def take_bid(player, data):
    group, confirmation = player.group, secrets.token_hex(6)
    Bid.create(
        group=group,
        player=player,
        clock_round=group.clock_round,
        tranches=data["tranches"],
        confirmation=confirmation,
    )
    return {player.id_in_group: {"type": "receipt", "confirmation": confirmation}}


def close_round(player, data):
    group = player.group
    players = group.get_players()
    bids = Bid.filter(group=group, clock_round=group.clock_round)
    standing = {bid.player.id_in_group: bid.tranches for bid in bids}
    for each in players:
        each.holding = standing.get(each.id_in_group, 0)
    group.supply = sum(standing.values())
    group.price = group.price * 95 // 100
    return {player.id_in_group: {"type": "closed", "bids": len(bids)}}


def publish(player, data):
    published_at, group = time.time(), player.group
    shared = {
        "type": "result",
        "published_at": published_at,
        "round": group.clock_round,
        "price": group.price,
        "supply": group.supply,
    }
    group.clock_round += 1
    return {each.id_in_group: {**shared, "holding": each.holding} for each in group.get_players()}


class Auction(Page):
    @staticmethod
    def live_method(player, data):
        steps = {"bid": take_bid}
        if player.id_in_group == 1:
            steps |= {"close": close_round, "publish": publish}
        return steps[data["type"]](player, data)


page_sequence = [Auction]
