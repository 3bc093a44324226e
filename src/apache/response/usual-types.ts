/** Each type with its extensions, as Apache's stock table has them. */
const TYPES = `
  application/atom+xml atom, application/epub+zip epub, application/geo+json geojson, application/gzip gz,
  application/json json, application/ld+json jsonld, application/manifest+json webmanifest, application/msword doc,
  application/n-quads nq, application/n-triples nt, application/pdf pdf, application/rdf+xml rdf, application/trig trig,
  application/vnd.ms-fontobject eot, application/wasm wasm, application/x-xpinstall xpi, application/xhtml+xml xhtml,
  application/xml xml, application/zip zip, audio/flac flac, audio/mp4 m4a, audio/mpeg mp3, audio/ogg oga ogg opus,
  font/collection ttc, font/otf otf, font/ttf ttf, font/woff woff, font/woff2 woff2, image/apng apng, image/avif avif,
  image/bmp bmp, image/gif gif, image/jpeg jpg jpeg jpe, image/jxl jxl, image/png png, image/svg+xml svg svgz,
  image/tiff tif tiff, image/vnd.microsoft.icon ico, image/webp webp, text/cache-manifest appcache manifest,
  text/calendar ics, text/css css, text/csv csv, text/html html htm shtml, text/javascript js mjs,
  text/markdown md markdown, text/n3 n3, text/plain txt, text/turtle ttl, text/vcard vcf vcard, text/vtt vtt,
  text/x-component htc, video/mp4 mp4 m4v, video/ogg ogv, video/quicktime mov, video/webm webm, video/x-flv flv
`;

/** Caddy reads the desktop's table in place of mime.types where there is one, and then these get another type or none. */
export const UNSETTLED = "apng appcache eot htc n3 nq nt otf svgz webm webmanifest xml".split(" ");

const BY_EXTENSION = new Map(
  TYPES.split(",").flatMap((entry) => {
    const [type, ...extensions] = entry.trim().split(" ");
    return extensions.map((one) => [one, type] as const);
  }),
);

export const usualType = (extension: string): string | undefined => BY_EXTENSION.get(extension);
