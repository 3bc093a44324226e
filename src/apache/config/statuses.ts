const KNOWN = /^(?:10[0-3]|20[0-8]|226|30[0-578]|40\d|41[0-7]|42[1-689]|431|451|50[0-8]|51[01])$/;

/** Apache takes only the statuses for which it has a name. */
export const isKnownStatus = (status: number): boolean => KNOWN.test(String(status));

export const isRedirectStatus = (status: number): boolean => status >= 300 && status < 400;

export const NAMED_STATUSES = new Map([
  ["permanent", 301],
  ["temp", 302],
  ["seeother", 303],
]);
