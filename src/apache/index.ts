export { readHtaccess } from "./htaccess";
export { readApache } from "./sites";
