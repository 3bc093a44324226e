// What the files that come with nginx, Debian and certbot say, for when they are not at hand.

/** The other standard variables need no line: a script always gets them. */
const SCRIPT_NAME = "fastcgi_param SCRIPT_NAME $fastcgi_script_name";
const SCRIPT = `fastcgi_param SCRIPT_FILENAME $document_root$fastcgi_script_name; ${SCRIPT_NAME}`;

const STOCK_FILES: Record<string, string> = {
  fastcgi_params: SCRIPT_NAME,
  "fastcgi.conf": SCRIPT,
  "fastcgi-php.conf": `fastcgi_split_path_info ^(.+?\\.php)(/.*)$; try_files $fastcgi_script_name =404;
    fastcgi_index index.php; ${SCRIPT}`,
  proxy_params: `proxy_set_header Host $http_host; proxy_set_header X-Real-IP $remote_addr;
    proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for; proxy_set_header X-Forwarded-Proto $scheme`,
  "snakeoil.conf": `ssl_certificate /etc/ssl/certs/ssl-cert-snakeoil.pem;
    ssl_certificate_key /etc/ssl/private/ssl-cert-snakeoil.key`,
  "mime.types": "types",
  uwsgi_params: "",
  scgi_params: "",
  "options-ssl-nginx.conf": "",
};

/** The lines of a stock file that make a difference to the translation, each as its words. */
export function stockLines(name: string): string[][] | undefined {
  if (!Object.hasOwn(STOCK_FILES, name)) return undefined;
  return (STOCK_FILES[name].match(/\w[^;]*/g) ?? []).map((line) => line.split(" "));
}
