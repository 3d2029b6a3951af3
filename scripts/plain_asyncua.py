"""The benchmark's recipe as a plain asyncua script: the same handshakes, with no gate, monitor or journal.

Usage: plain_asyncua.py ROUNDS ENDPOINT ENDPOINT
"""

import asyncio
import sys
from contextlib import AsyncExitStack

from asyncua import ua
from asyncua.client.client import Client
from asyncua.common.node import Node

RESET, START = 2, 4
IDLE, COMPLETED = 16, 131072
PROCEDURE = 1
PATIENCE_S = 30


class Service:
    """The service `Dose` of one simulated module."""

    def __init__(self, client: Client, namespace: int) -> None:
        self.client = client
        self.namespace = namespace
        self.states: asyncio.Queue[int] = asyncio.Queue()

    def node(self, name: str) -> Node:
        return self.client.get_node(f"ns={self.namespace};s=Dose.{name}")

    def datachange_notification(self, _node: Node, value: int, _data: object) -> None:
        self.states.put_nowait(value)

    async def read(self, *names: str) -> list[int]:
        return [int(value) for value in await self.client.read_values([self.node(name) for name in names])]

    async def write(self, name: str, value: int) -> None:
        kind = ua.VariantType.Boolean if isinstance(value, bool) else ua.VariantType.UInt32
        await self.node(name).write_value(ua.DataValue(ua.Variant(value, kind)))

    async def request(self, name: str, value: int, echo: str) -> None:
        await self.write(name, value)
        while await self.read(echo) != [value]:
            await asyncio.sleep(0.001)

    async def command(self, word: int, ends_in: int) -> None:
        automatic, external, enabled = await self.read("StateAutAct", "SrcExtAct", "CommandEn")
        if not automatic:
            await self.request("StateAutOp", True, "StateAutAct")
        if not external:
            await self.request("SrcExtOp", True, "SrcExtAct")
        if word == START:
            await self.request("ProcedureExt", PROCEDURE, "ProcedureReq")
        while not enabled & word:
            (enabled,) = await self.read("CommandEn")
        await self.write("CommandExt", word)
        state = await self.states.get()
        if await self.read("CommandExt") != [0]:
            await self.write("CommandExt", 0)
        while state != ends_in:
            state = await self.states.get()


async def watch(client: Client) -> Service:
    service = Service(client, await client.get_namespace_index("urn:polgate:module"))
    subscription = await client.create_subscription(10, service)
    await subscription.subscribe_data_change(service.node("StateCur"), queuesize=32, sampling_interval=ua.Double(0))
    await service.states.get()
    return service


async def main(rounds: int, endpoints: list[str]) -> None:
    async with AsyncExitStack() as stack:
        clients = [await stack.enter_async_context(Client(url, timeout=PATIENCE_S)) for url in endpoints]
        services = [await watch(client) for client in clients]
        for word, ends_in in [(START, COMPLETED), (RESET, IDLE)] * rounds:
            for service in services:
                async with asyncio.timeout(PATIENCE_S):
                    await service.command(word, ends_in)


if __name__ == "__main__":
    asyncio.run(main(int(sys.argv[1]), sys.argv[2:]))
