//! One TCP connection with one secure channel on it. It never reconnects: a new session gets a new one.

use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use opcua::client::transport::{
    Connector, RequestRecv, SecureChannelState, StreamConnection, StreamConnector, StreamTransport,
    TransportConfiguration, TransportPollResult,
};
use opcua::client::{AsyncSecureChannel, SessionRetryPolicy};
use opcua::core::comms::tcp_codec::TcpCodec;
use opcua::core::{RequestMessage, ResponseMessage};
use opcua::crypto::CertificateStore;
use opcua::sync::RwLock;
use opcua::types::{
    ByteString, ContextOwned, DateTime, DecodingOptions, EndpointDescription, GetEndpointsRequest,
    NamespaceMap, NodeId, RequestHeader, StatusCode,
};
use tokio::net::TcpStream;
use tokio::net::tcp::{OwnedReadHalf, OwnedWriteHalf};
use tokio::task::JoinHandle;
use tokio_util::codec::FramedRead;

use crate::{Endpoint, Timeouts, lock};

const LARGEST_MESSAGE: usize = 16 << 20;
const LARGEST_CHUNK: usize = u16::MAX as usize;

/// Why a connection could not be made, or a request had no answer.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error("{0}")]
    Socket(#[from] std::io::Error),
    #[error("it did not answer within {0:?}")]
    Silence(Duration),
    #[error("the connection was closed ({0})")]
    Closed(StatusCode),
    #[error("the server answered {0}")]
    Fault(StatusCode),
}

impl Failure {
    pub fn status(&self) -> Option<StatusCode> {
        match self {
            Self::Closed(status) | Self::Fault(status) => Some(*status),
            Self::Socket(_) | Self::Silence(_) => None,
        }
    }
}

/// Sends a request, and gives the response of the variant that belongs to it.
macro_rules! call {
    ($channel:expr, $service:ident, $request:expr) => {
        match $channel.send($request).await {
            Ok(opcua::core::ResponseMessage::$service(response)) => Ok(response),
            Ok(_) => Err($crate::channel::Failure::Fault(opcua::types::StatusCode::BadUnknownResponse)),
            Err(failure) => Err(failure),
        }
    };
}
pub(crate) use call;

/// Where the library finds our certificate and key.
pub(crate) type Store = Arc<RwLock<CertificateStore>>;

pub(crate) struct Channel {
    pub inner: AsyncSecureChannel,
    state: Arc<SecureChannelState>,
    pump: JoinHandle<()>,
    pub timeout: Duration,
}

impl Channel {
    /// Connects to `endpoint`, whatever host `description` names.
    pub async fn open(
        endpoint: &Endpoint,
        description: EndpointDescription,
        store: Store,
        timeouts: Timeouts,
    ) -> Result<Self, Failure> {
        let stream = TcpStream::connect((endpoint.host(), endpoint.port())).await?;
        stream.set_nodelay(true)?;
        // Otherwise the kernel could deliver a command long after we gave the connection up.
        stream.set_zero_linger()?;
        let options = DecodingOptions {
            max_message_size: LARGEST_MESSAGE,
            max_chunk_count: 0,
            max_string_length: 1 << 20,
            max_byte_string_length: 1 << 20,
            max_array_length: 1 << 17,
            ..DecodingOptions::default()
        };
        let transport = TransportConfiguration {
            send_buffer_size: LARGEST_CHUNK,
            recv_buffer_size: LARGEST_CHUNK,
            max_message_size: LARGEST_MESSAGE,
            max_chunk_count: 2048,
        };
        // Keys are renewed by our own clock, however far off the server's is.
        let ignore_clock_skew = true;
        let inner = AsyncSecureChannel::new(
            store,
            description.into(),
            SessionRetryPolicy::default(),
            ignore_clock_skew,
            Arc::default(),
            transport,
            u32::try_from(timeouts.channel.as_millis()).unwrap_or(u32::MAX).min(u32::MAX / 4),
            Arc::new(RwLock::new(ContextOwned::new_default(NamespaceMap::new(), options))),
        );
        let socket =
            Socket { stream: Mutex::new(Some(stream)), url: endpoint.to_string(), state: OnceLock::new() };
        let mut transport =
            inner.connect_no_retry(&socket).await.map_err(|error| Failure::Closed(error.status()))?;
        let state = socket.state.into_inner().ok_or(Failure::Closed(StatusCode::BadInternalError))?;
        let pump = tokio::spawn(async move {
            while !matches!(transport.poll().await, TransportPollResult::Closed(_)) {}
        });
        Ok(Self { inner, state, pump, timeout: timeouts.request })
    }

    /// A channel with no security, which every server offers for asking what else it offers.
    pub async fn plain(endpoint: &Endpoint, timeouts: Timeouts) -> Result<Self, Failure> {
        Self::open(endpoint, endpoint.to_string().as_str().into(), empty_store(), timeouts).await
    }

    pub async fn endpoints(&self, endpoint: &Endpoint) -> Result<Vec<EndpointDescription>, Failure> {
        let request = GetEndpointsRequest {
            request_header: self.header(&NodeId::null()),
            endpoint_url: endpoint.to_string().into(),
            ..Default::default()
        };
        Ok(call!(self, GetEndpoints, request)?.endpoints.unwrap_or_default())
    }

    /// How far the server's clock is ahead. The library takes this off most times that it decodes.
    pub fn clock_offset(&self) -> chrono::Duration {
        self.inner.encoding_context().read().options().client_offset
    }

    pub fn header(&self, token: &NodeId) -> RequestHeader {
        RequestHeader {
            authentication_token: token.clone(),
            timestamp: DateTime::now_with_offset(self.clock_offset()),
            request_handle: self.inner.request_handle(),
            timeout_hint: u32::try_from(self.timeout.as_millis()).unwrap_or(u32::MAX),
            ..Default::default()
        }
    }

    /// Sends a request, and waits for as long as its header says.
    pub async fn send(&self, request: impl Into<RequestMessage>) -> Result<ResponseMessage, Failure> {
        let request = request.into();
        let timeout = Duration::from_millis(request.request_header().timeout_hint.into());
        // The library's own deadline does not cover a renewal of the keys, or a socket that takes no more.
        let response = tokio::time::timeout(timeout, self.inner.send(request, timeout * 2))
            .await
            .map_err(|_| Failure::Silence(timeout))?
            .map_err(|error| Failure::Closed(error.status()))?;
        match response.response_header().service_result {
            status if status.is_bad() => Err(Failure::Fault(status)),
            _ => Ok(response),
        }
    }

    /// Sets the server's certificate and nonce, which the next activation of a session signs.
    pub fn answer_to(&self, certificate: &ByteString, nonce: &ByteString) -> Result<(), opcua::types::Error> {
        let mut channel = self.state.secure_channel().write();
        channel.set_remote_cert_from_byte_string(certificate)?;
        channel.set_remote_nonce_from_byte_string(nonce)
    }

    /// Says goodbye, and gives the socket a moment to send that.
    pub async fn close(&self) {
        self.inner.close_channel().await;
        for _ in 0..50 {
            if self.pump.is_finished() {
                break;
            }
            tokio::time::sleep(Duration::from_millis(2)).await;
        }
    }

    /// Drops the connection, with all that it has not sent yet.
    pub fn sever(&self) {
        self.pump.abort();
    }
}

impl Drop for Channel {
    fn drop(&mut self) {
        self.sever();
    }
}

/// A store with no keys. No system allows its path, so nothing is read from the working directory.
pub(crate) fn empty_store() -> Store {
    Arc::new(RwLock::new(CertificateStore::new("\0".as_ref())))
}

/// Hands the library a socket that we opened, since it sets no options on its own and tries one address only.
struct Socket {
    stream: Mutex<Option<TcpStream>>,
    url: String,
    state: OnceLock<Arc<SecureChannelState>>,
}

impl Connector for Socket {
    type Transport = StreamTransport<OwnedReadHalf, OwnedWriteHalf>;

    async fn connect(
        &self,
        state: Arc<SecureChannelState>,
        requests: RequestRecv,
        config: TransportConfiguration,
    ) -> Result<Self::Transport, opcua::types::Error> {
        self.state.get_or_init(|| Arc::clone(&state));
        let connect = |url, options| {
            let connection = lock(&self.stream).take().map(|stream| {
                let (reader, writer) = stream.into_split();
                StreamConnection::new(FramedRead::new(reader, TcpCodec::new(options)), writer, url)
            });
            let used = || opcua::types::Error::new(StatusCode::BadNotConnected, "the socket is used up");
            std::future::ready(connection.ok_or_else(used))
        };
        StreamConnector::new(connect, self.url.clone()).connect(state, requests, config).await
    }

    fn default_endpoint(&self) -> EndpointDescription {
        self.url.as_str().into()
    }
}
