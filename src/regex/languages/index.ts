export { after, contains } from "./derivatives";
export { ofGroup, ofPattern } from "./patterns";
export { commonPrefix, example, isEmpty } from "./search";
export { EVERYTHING, NOTHING, complement, concat, intersect, ofText, unite } from "./terms";
