//! OPC UA sessions and the handshakes that command a service.
