from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, call_command
from django.db import transaction

from apps.auctions.models import Auction
from apps.common.management.commands.serve import link_to_port
from apps.practice.demo import building, extras
from apps.practice.demo.designs import DEFAULT, DESIGNS


class Command(BaseCommand):
    help = "Serve the demo on loopback. Stopping it and starting it again carries on."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--auction", choices=DESIGNS, default=DEFAULT)

    def handle(self, *args: Any, port: int, auction: str, **options: Any) -> None:
        if not settings.DEMO:
            raise CommandError("Start the demo with manage.py or auction-platform.")
        link_to_port(port)
        self.stdout.write("Preparing the demo...")
        call_command("migrate", verbosity=0)
        for extra in extras.modules():
            if not Auction.objects.filter(slug=extra.SLUG).exists():
                with transaction.atomic():
                    extra.build()
        if building.latest(auction) is None:
            building.build(auction)
        call_command("serve", port=port)
