// The addresses of the pages for one user and one item.

/** @param {string} user */
export const userAddress = (user) => `#user/${encodeURIComponent(user)}`;

/** @param {string} item */
export const itemAddress = (item) => `#item/${encodeURIComponent(item)}`;

/** The id in the current address, after its first slash. */
export function idInAddress() {
  const written = location.hash.slice(location.hash.indexOf("/") + 1);
  try {
    return decodeURIComponent(written);
  } catch {
    // Somebody typed an id with a bare percent sign.
    return written;
  }
}
