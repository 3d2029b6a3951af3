"""A module on asyncua that takes only secured channels and known users.

usage: secured_module.py PORT FOLDER [--expired] [--distrust] [--other-uri] [--clock-behind]
       [--chain] [--impostor]

It writes into FOLDER: server.der; a client's certificate in pki/own and its key in pki/private;
user.der and user.pem, with which one can log in; and `password`, that of the user `operator`.
Its signal Renewals counts how often a channel's keys were renewed.
"""

import asyncio
import ipaddress
import logging
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from asyncua import ua
from asyncua.common.connection import SecureConnection
from asyncua.common.utils import ServiceError
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.server.server import Server
from asyncua.ua.status_codes import StatusCodes
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa

URI = "urn:polgate:test:module"
PASSWORD = "s3cret päss"
WORDS = "StateCur CommandEn CommandExt ProcedureCur ProcedureExt ProcedureReq"
FLAGS = "StateAutOp StateAutAct SrcExtOp SrcExtAct SrcIntOp SrcIntAct"
# Start, Complete, Stop and Reset, each with the states that it leads through.
COMMANDS = {4: (8, 64), 1024: (65536, 131072), 8: (128, 4), 2: (32768, 16)}


def certify(uri: str, certificate: Path, key_file: Path, days_left: int) -> bytes:
    key = rsa.generate_private_key(public_exponent=65537, key_size=2048)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, certificate.stem)])
    names = [x509.IPAddress(ipaddress.ip_address("127.0.0.1")), x509.UniformResourceIdentifier(uri)]
    end = datetime.now(UTC) + timedelta(days=days_left)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, end - timedelta(days=400), end)
    signed = builder.add_extension(x509.SubjectAlternativeName(names), False).sign(key, hashes.SHA256())
    der: bytes = signed.public_bytes(serialization.Encoding.DER)
    pem = key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    for path, content in ((certificate, der), (key_file, pem)):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return der


class Users:
    """Knows one name with its password, and one certificate."""

    def __init__(self, certificate: bytes) -> None:
        self.certificate = certificate

    def get_user(
        self,
        _server: object,
        username: str | None = None,
        password: str | None = None,
        certificate: object = None,
    ) -> User | None:
        known = (username, password) == ("operator", PASSWORD) or certificate == self.certificate
        return User(role=UserRole.User) if known else None


async def distrust(_certificate: object, _application: object) -> None:
    raise ServiceError(StatusCodes.BadCertificateUntrusted)


def count_renewals() -> list[int]:
    count, original = [0], SecureConnection.open

    def counting(connection: SecureConnection, parameters: Any, server: Any) -> Any:
        count[0] += parameters.RequestType == ua.SecurityTokenRequestType.Renew
        return original(connection, parameters, server)

    setattr(SecureConnection, "open", counting)  # noqa: B010
    return count


def set_clock_back() -> None:
    """Every time that the server sends is two hours early."""
    original = ua.datetime_to_win_epoch
    setattr(ua, "datetime_to_win_epoch", lambda time: max(0, original(time) - 7200 * 10**7))  # noqa: B010


def send_chain(issuer: bytes) -> None:
    """The server's certificate is followed by another, in its endpoints and in each new session."""

    def extended(description: Any, name: str) -> Any:
        value = object.__getattribute__(description, name)
        return value + issuer if name == "ServerCertificate" and value else value

    for kind in (ua.EndpointDescription, ua.CreateSessionResult):
        setattr(kind, "__getattribute__", extended)  # noqa: B010


async def secured_server(port: str, folder: Path, flags: list[str]) -> Server:
    certify(URI, folder / "server.der", folder / "server.pem", -1 if "--expired" in flags else 30)
    certify("urn:polgate:test:client", folder / "pki/own/cert.der", folder / "pki/private/private.pem", 30)
    (folder / "password").write_text(PASSWORD + "\n", encoding="utf-8")
    users: Any = Users(certify("urn:user", folder / "user.der", folder / "user.pem", 30))
    server = Server(user_manager=users)
    await server.init()
    await server.set_application_uri(URI + ":other" if "--other-uri" in flags else URI)
    server.set_endpoint(f"opc.tcp://127.0.0.1:{port}")
    server.set_security_policy(
        [
            ua.SecurityPolicyType[f"{policy}_{mode}"]
            for policy in ("Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss")
            for mode in ("Sign", "SignAndEncrypt")
        ]
    )
    server.set_identity_tokens([ua.UserNameIdentityToken, ua.X509IdentityToken])
    await server.load_certificate(folder / "server.der")
    await server.load_private_key(folder / "server.pem")
    if "--impostor" in flags:
        await server.load_private_key(folder / "user.pem")
    if "--chain" in flags:
        send_chain((folder / "user.der").read_bytes())
    if "--distrust" in flags:
        server.set_certificate_validator(distrust)
    return server


async def main() -> None:
    logging.disable(logging.CRITICAL)
    renewals = count_renewals()
    if "--clock-behind" in sys.argv:
        set_clock_back()
    server = await secured_server(sys.argv[1], Path(sys.argv[2]), sys.argv[3:])
    namespace = await server.register_namespace("urn:polgate:module")
    types = {f"Stir.{name}": ua.VariantType.UInt32 for name in WORDS.split()}
    types |= {f"Stir.{name}": ua.VariantType.Boolean for name in FLAGS.split()}
    types |= {"Renewals.V": ua.VariantType.Float, "Renewals.WQC": ua.VariantType.Byte}
    nodes = {}
    for name, kind in types.items():
        nodes[name] = await server.nodes.objects.add_variable(f"ns={namespace};s={name}", name, 0, kind)
        await nodes[name].set_writable()

    async def put(name: str, value: float) -> None:
        await nodes[name].write_value(ua.Variant(value, types[name]))

    async def take(name: str) -> int:
        value = int(await nodes[name].read_value())
        if value:
            await put(name, 0)
        return value

    for name, value in (("Stir.StateCur", 16), ("Stir.CommandEn", sum(COMMANDS)), ("Renewals.WQC", 255)):
        await put(name, value)
    async with server:
        print("READY", flush=True)
        while True:
            await asyncio.sleep(0.02)
            await put("Renewals.V", renewals[0])
            await put("Stir.ProcedureReq", await nodes["Stir.ProcedureExt"].read_value())
            for mode in ("StateAut", "SrcExt"):
                if await take(f"Stir.{mode}Op"):
                    await put(f"Stir.{mode}Act", True)
            for state in COMMANDS.get(await take("Stir.CommandExt"), ()):
                await put("Stir.ProcedureCur", 1)
                await put("Stir.StateCur", state)


if __name__ == "__main__":
    asyncio.run(main())
