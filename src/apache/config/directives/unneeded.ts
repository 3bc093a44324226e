import { unneeded } from "../../../reader/table";
import { type Row, unneededInServer } from "./table";

export const unneededRows: Row[] = [
  unneededInServer(
    `StartServers MinSpareServers MaxSpareServers MinSpareThreads MaxSpareThreads ThreadLimit ThreadsPerChild ServerLimit
     ThreadStackSize MaxRequestWorkers MaxClients MaxConnectionsPerChild MaxRequestsPerChild MaxMemFree ListenBackLog
     ListenCoresBucketsRatio AsyncRequestWorkerFactor Mutex LockFile PidFile ScoreBoardFile CoreDumpDirectory User Group
     DefaultRuntimeDir GracefulShutdownTimeout ChrootDir LoadFile ScriptSock ExtendedStatus SeeRequestTail`,
    "Caddy is one process, which its service manager starts",
  ),
  unneededInServer(
    `Timeout KeepAlive KeepAliveTimeout MaxKeepAliveRequests RequestReadTimeout AcceptFilter SendBufferSize
     ReceiveBufferSize LimitRequestFields LimitRequestFieldSize LimitRequestLine LimitInternalRecursion Protocols
     ProtocolsHonorOrder Protocol HttpProtocolOptions MergeTrailers MergeSlashes TraceEnable NameVirtualHost
     StrictHostCheck RegisterHttpMethod`,
    "Caddy has its own settings for connections, and their defaults suit most sites",
  ),
  unneeded(
    `EnableSendfile EnableMMAP FileETag ContentDigest MaxRanges MaxRangeOverlaps MaxRangeReversals LimitXMLRequestBody
     RLimit* H2* BufferSize ReadBufferSize FlushMaxPipelined FlushMaxThreshold DirectoryCheckHandler QualifyRedirectURL`,
    "it tunes how Apache sends a response",
  ),
  unneeded("ServerAdmin ServerSignature ServerTokens", "Caddy's error pages are empty and name no version"),
  unneeded(
    "UseCanonicalName UseCanonicalPhysicalPort HostnameLookups IdentityCheck*",
    "Caddy uses the name that the visitor asked for",
  ),
  unneededInServer("AllowEncodedSlashes", "Caddy accepts escaped slashes"),
  unneededInServer(
    "ErrorLog ErrorLogFormat LogLevel LogMessage DumpIO*",
    "Caddy writes every site's errors to its own log",
  ),
  unneededInServer("LogFormat BufferedLogs LogIO* GlobalLog ForensicLog", "Caddy logs every field, as JSON"),
  unneeded("TypesConfig MIMEMagicFile DefaultType", "Caddy takes types from the system's table"),
  unneeded(
    "FancyIndexing IndexOptions IndexIgnoreReset IndexOrderDefault IndexStyleSheet IndexHeadInsert AddIcon* AddAlt* AddDescription DefaultIcon HeaderName ReadmeName",
    "Caddy's listings have their own look",
  ),
  unneeded(
    "AddLanguage RemoveLanguage DefaultLanguage LanguagePriority ForceLanguagePriority MultiviewsMatch CacheNegotiatedDocs",
    "Caddy does not choose files by language",
  ),
  unneeded(
    "Deflate* Brotli* FilterDeclare FilterChain FilterProtocol FilterTrace RemoveOutputFilter RemoveInputFilter mod_gzip_*",
    "`encode` has its own settings",
  ),
  unneeded(
    `SSLCipherSuite SSLHonorCipherOrder SSLCompression SSLSession* SSLUseStapling SSLStapling* SSLOpenSSLConfCmd SSLOptions
     SSLRandomSeed SSLPassPhraseDialog SSLInsecureRenegotiation SSLStrictSNIVHostCheck SSLVerifyDepth SSLRenegBufferSize
     SSLLog SSLLogLevel SSLCryptoDevice SSLFIPS SSLUserName SSLCADNRequest*`,
    "Caddy's TLS settings are safe as they are",
  ),
  unneededInServer(
    "SSLCertificateChainFile",
    "Caddy reads the chain from the certificate's own file, so keep it there",
  ),
  unneededInServer("MD* <MDomain> <MDomainSet>", "Caddy gets and renews certificates by itself"),
  unneededInServer(
    `SSLProxyEngine SSLProxyProtocol SSLProxyCipherSuite SSLProxyCheckPeer* SSLProxyVerifyDepth ProxyVia ProxyAddHeaders
     ProxyBadHeader ProxyIOBufferSize ProxyReceiveBufferSize ProxyStatus ProxyMaxForwards Proxy100Continue
     ProxyWebsocket* BalancerPersist BalancerGrowth`,
    "`reverse_proxy` looks after that by itself",
  ),
];
