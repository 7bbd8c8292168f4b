// Calls the service. Addresses are relative, so the page also works under a proxy's prefix.

const TOKEN_KEY = "tandem-ems-token";
const MISTAKES_SHOWN = 10;
const READ_SECONDS = 10;
const SLOW_SECONDS = 120;

export class ApiError extends Error {
  /** `status` is 0 if the service did not answer. */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export const storedToken = () => sessionStorage.getItem(TOKEN_KEY);
export const storeToken = (token) =>
  token ? sessionStorage.setItem(TOKEN_KEY, token) : sessionStorage.removeItem(TOKEN_KEY);
export const authorization = (token = storedToken()) => (token ? { Authorization: `Bearer ${token}` } : {});

async function call(route, query, options, patience, asText = false) {
  const address = `api/v1/${route}${query ? `?${new URLSearchParams(query)}` : ""}`;
  let reply, text;
  try {
    reply = await fetch(address, { ...options, signal: AbortSignal.timeout(patience * 1000) });
    text = await reply.text();
  } catch {
    throw new ApiError(0, "The service does not answer.");
  }
  const body = text && reply.headers.get("content-type")?.includes("json") ? JSON.parse(text) : null;
  if (reply.ok) return asText ? text : body;
  throw new ApiError(reply.status, body?.error ? problemText(body.error) : `The reply was HTTP ${reply.status}.`);
}

/** The message holds a file's first mistake already. */
function problemText({ message, mistakes }) {
  const lineText = ({ line, cause }) => `${line ? `Line ${line}: ` : ""}${cause}`;
  return [message, ...(mistakes ?? []).slice(1, MISTAKES_SHOWN).map(lineText)].join("\n");
}

export const get = (route, query, token) => call(route, query, { headers: authorization(token) }, READ_SECONDS);
export const getSlowly = (route, query) => call(route, query, { headers: authorization() }, SLOW_SECONDS);
export const getText = (route, query) => call(route, query, { headers: authorization() }, SLOW_SECONDS, true);

/** Null for what does not exist yet, such as a first plan. */
export const getIfAny = (route, query) =>
  get(route, query).catch((error) => (error.status === 404 ? null : Promise.reject(error)));

/** `content` is a file, an object to send as JSON, or nothing. */
export function send(method, route, content, query) {
  const isJson = content && !(content instanceof Blob);
  const type = content && { "Content-Type": isJson ? "application/json" : "application/octet-stream" };
  const options = {
    method,
    headers: { ...authorization(), ...type },
    body: isJson ? JSON.stringify(content) : content,
  };
  return call(route, query, options, SLOW_SECONDS);
}
