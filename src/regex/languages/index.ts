export { after, contains } from "./derivatives";
export { ofGroup, ofPattern } from "./patterns";
export {
  areDisjoint,
  commonPrefix,
  example,
  hasAllowance,
  isEmpty,
  isExhausted,
  isSoonEmpty,
  renewAllowance,
} from "./search";
export { EVERYTHING, NOTHING, complement, concat, intersect, ofText, unite } from "./terms";
