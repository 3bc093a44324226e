import { unneeded } from "../../../reader/table";
import { keepOption, lacking, type Row, unneededInServer } from "./table";

const BY_HAND = "See whether the site depends on it.";

export const unneededRows: Row[] = [
  lacking(
    "UseCanonicalName UseCanonicalPhysicalPort",
    /^off$/,
    "redirects and scripts get the name and port that the visitor asked for",
    "Redirect the site's other names to the canonical one.",
  ),
  lacking(
    "HostnameLookups IdentityCheck",
    /^off$/,
    "Caddy looks nothing up about its visitors",
    "Have the application use REMOTE_ADDR.",
  ),
  lacking(
    "StrictHostCheck",
    /^off$/,
    "a name that no site has is not refused with 400",
    "Add a site for all other names with `error 400`.",
  ),
  lacking("MergeSlashes", /^on$/, "rules see a path with its slashes merged", BY_HAND),
  lacking(
    "HttpProtocolOptions",
    /^(?!.*registeredmethods)/,
    "Caddy lets methods of any name through",
    "Refuse the others behind a `not method` matcher.",
  ),
  lacking(
    "ChrootDir",
    /^\/$/,
    "Caddy sees the whole disk",
    "Put the folder before every path, or confine Caddy with its service manager.",
  ),
  lacking(
    "DirectoryCheckHandler QualifyRedirectURL ModMimeUsePathInfo SSLFIPS",
    /^off$/,
    "Caddy behaves as if it were Off",
    BY_HAND,
  ),
  lacking(
    "ProxyVia",
    /^off$/,
    "whether upstreams get a Via header is left to Caddy",
    "Set or remove it with `header_up`.",
  ),
  lacking(
    "MDRequireHttps",
    /^off$/,
    "a virtual host on port 80 goes on answering there",
    "Remove that host, and Caddy redirects to HTTPS.",
  ),
  unneededInServer(
    `StartServers MinSpareServers MaxSpareServers MinSpareThreads MaxSpareThreads ThreadLimit ThreadsPerChild ServerLimit
     ThreadStackSize MaxRequestWorkers MaxClients MaxConnectionsPerChild MaxRequestsPerChild MaxMemFree ListenBackLog
     ListenCoresBucketsRatio AsyncRequestWorkerFactor Mutex LockFile PidFile ScoreBoardFile CoreDumpDirectory User Group
     DefaultRuntimeDir GracefulShutdownTimeout LoadFile ScriptSock ExtendedStatus SeeRequestTail
     MaxThreads StartThreads ListenTCPDeferAccept EnableExceptionHook GprofDir WatchdogInterval DTracePrivileges`,
    "Caddy is one process, which its service manager starts",
  ),
  unneededInServer(
    `Timeout KeepAlive KeepAliveTimeout MaxKeepAliveRequests RequestReadTimeout AcceptFilter SendBufferSize
     ReceiveBufferSize LimitRequestFields LimitRequestFieldSize LimitRequestLine LimitInternalRecursion Protocols
     ProtocolsHonorOrder Protocol MergeTrailers NameVirtualHost
     RegisterHttpMethod`,
    "Caddy has its own settings for connections, and their defaults suit most sites",
  ),
  unneeded(
    `EnableSendfile EnableMMAP FileETag ContentDigest MaxRanges MaxRangeOverlaps MaxRangeReversals LimitXMLRequestBody
     RLimit* H2* BufferSize ReadBufferSize FlushMaxPipelined FlushMaxThreshold MMapFile`,
    "it tunes how Apache sends a response",
  ),
  unneeded("ServerAdmin ServerSignature ServerTokens", "Caddy's error pages are empty and name no version"),
  unneededInServer(
    "AddModuleInfo Heartbeat* MemcacheConnTTL Redis* IdentityCheckTimeout UNCList",
    "it tunes a part of Apache that Caddy has no need of",
  ),
  { ...unneededInServer("AllowEncodedSlashes", "Caddy accepts escaped slashes"), read: keepOption },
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
    `SSLCipherSuite SSLHonorCipherOrder SSLCompression SSLSession* SSLUseStapling SSLStapling* SSLOpenSSLConfCmd
     SSLRandomSeed SSLPassPhraseDialog SSLInsecureRenegotiation SSLStrictSNIVHostCheck SSLRenegBufferSize
     SSLLog SSLLogLevel SSLCryptoDevice SSLVHostSNIPolicy SSLCADNRequest*`,
    "Caddy's TLS settings are safe as they are",
  ),
  unneededInServer("MD* <MDomain> <MDomainSet>", "Caddy gets and renews certificates by itself"),
  unneededInServer(
    `SSLProxyEngine SSLProxyProtocol SSLProxyCipherSuite SSLProxyCheckPeer* SSLProxyVerifyDepth
     ProxyBadHeader ProxyIOBufferSize ProxyReceiveBufferSize ProxyStatus ProxyMaxForwards Proxy100Continue
     ProxyWebsocket* BalancerPersist BalancerGrowth`,
    "`reverse_proxy` looks after that by itself",
  ),
];
