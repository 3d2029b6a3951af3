"""Checks with asyncua that the simulated tank at argv[1] behaves like a PLC."""

import asyncio
import sys
from datetime import UTC

from asyncua import ua
from asyncua.client.client import Client
from asyncua.common.node import Node

IDLE, EXECUTE, START = 16, 64, 4


class States:
    """Collects what a subscription reports."""

    def __init__(self) -> None:
        self.seen: asyncio.Queue[int] = asyncio.Queue()

    def datachange_notification(self, _node: Node, value: int, _data: object) -> None:
        self.seen.put_nowait(value)


async def check(client: Client) -> None:
    namespace = await client.get_namespace_index("urn:polgate:module")

    def node(name: str) -> Node:
        return client.get_node(f"ns={namespace};s={name}")

    async def write(name: str, value: ua.Variant, stamped: bool = False) -> str:
        data = ua.DataValue(value, SourceTimestamp=ua.DateTime.now(UTC) if stamped else None)
        statuses = await client.uaclient.write_attributes([node(name).nodeid], [data])
        return str(statuses[0].name)

    start = ua.Variant(START, ua.VariantType.UInt32)
    on = ua.Variant(True, ua.VariantType.Boolean)
    assert await write("Dose.CommandExt", ua.Variant(START, ua.VariantType.Int64)) == "BadTypeMismatch"
    assert await write("Dose.CommandExt", start, stamped=True) == "BadWriteNotSupported"
    assert await write("Dose.StateCur", start) == "BadNotWritable"
    assert await write("Dose.Nothing", start) == "BadNodeIdUnknown"
    assert await node("Dose.CommandEn").read_value() == START
    assert await node("Dose.StateCur").read_data_type_as_variant_type() == ua.VariantType.UInt32

    for request in ("Dose.StateAutOp", "Dose.SrcExtOp"):
        assert await write("Dose.CommandExt", start) == "Good"
        assert await node("Dose.StateCur").read_value() == IDLE, "taken in the wrong mode"
        assert await write(request, on) == "Good"

    states = States()
    subscription = await client.create_subscription(20, states)
    await subscription.subscribe_data_change(node("Dose.StateCur"))
    assert await write("Dose.CommandExt", start) == "Good"
    while await states.seen.get() != EXECUTE:
        pass

    assert await write("Level.V", ua.Variant(0.05, ua.VariantType.Float)) == "Good"
    assemblies = await client.nodes.objects.get_children()
    assert node("Level.V") in await assemblies[0].get_children()
    assert await client.nodes.root.get_child(["0:Objects", "1:Level", f"{namespace}:V"]) == node("Level.V")


async def main() -> None:
    async with asyncio.timeout(60), Client(sys.argv[1], timeout=30) as client:
        await check(client)


if __name__ == "__main__":
    asyncio.run(main())
