from django.apps import AppConfig


class PracticeConfig(AppConfig):
    name = "apps.practice"

    def ready(self) -> None:
        from apps.auctions.services.parties import AFTER_SUSPENSION_CHANGE
        from apps.auctions.services.seats import AFTER_MOVE
        from apps.practice.demo.steering import waits_for_visitor
        from apps.practice.services.pacing import after_a_bid
        from apps.practice.services.suspensions import follow_into_mocks
        from apps.rounds.services.bids import AFTER_CONFIRMING
        from apps.rounds.services.phases import KEEPS_BIDDING_OPEN

        AFTER_CONFIRMING.append(after_a_bid)
        KEEPS_BIDDING_OPEN.append(waits_for_visitor)
        AFTER_SUSPENSION_CHANGE.append(follow_into_mocks)
        AFTER_MOVE.append(follow_into_mocks)
