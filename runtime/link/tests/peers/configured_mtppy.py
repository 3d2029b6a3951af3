"""A module on MTPPy with a configuration parameter, a string and a switch. Its states never end.

usage: configured_mtppy.py PORT MANIFEST
"""

# The library has no annotations.
# mypy: disable-error-code="import-untyped, import-not-found"

import io
import sys
import threading

from mtppy import operation_elements as elements
from mtppy.mtp_generator import MTPGenerator
from mtppy.opcua_server_pea import OPCUAServerPEA
from mtppy.procedure import Procedure
from mtppy.service import Service

HEADER = "<AdditionalInformation><WriterHeader><WriterName/></WriterHeader></AdditionalInformation>"


def main() -> None:
    template = io.StringIO(f'<CAEXFile SchemaVersion="2.15">{HEADER}</CAEXFile>')
    generator = MTPGenerator({"WriterName": "Any other name"}, sys.argv[2], template)
    module = OPCUAServerPEA(generator, endpoint=f"opc.tcp://127.0.0.1:{sys.argv[1]}/")
    procedure = Procedure(1, "Steady", is_default=True)
    procedure.add_procedure_parameter(elements.StringServParam("Label"))
    procedure.add_procedure_parameter(elements.BinServParam("Rinse"))
    # The library wants a subclass. Its own methods for the states do nothing.
    service = type("Mix", (Service,), {})("Mix", "")
    service.add_configuration_parameter(elements.AnaServParam("Gain"))
    service.add_procedure(procedure)
    module.add_service(service)
    module.run_opcua_server()
    print("READY", flush=True)
    threading.Event().wait()


if __name__ == "__main__":
    main()
