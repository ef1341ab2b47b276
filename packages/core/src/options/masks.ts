// Hide the secrets in the value of a flag. Each gives back a value that has none as it is.

const PUBLIC_HEADER = /^\s*(?:accept(?:-charset|-encoding|-language)?|cache-control|content-type|user-agent)\s*:/i;
const SECRET_IN_JSON = /("[^"]*(?:auth|cookie|credential|key|pass|secret|token)[^"]*"\s*:\s*)"(?:[^"\\]|\\.)*"/gi;

/** Any header may carry a key, so only the values of a few well-known ones are shown. */
export function maskHeader(line: string): string {
  return PUBLIC_HEADER.test(line) ? line : line.replace(/:.*/s, ': ***');
}

/** Hides a URL's path and query, where chat services put the key of a webhook. */
export function maskAfterHost(url: string): string {
  return url.replace(/^([^/]*\/\/[^/?#]*)[/?#].+/s, '$1/***');
}

/** Hides a proxy's password, whatever characters it has. A user name that stands alone is a token, and is hidden too. */
export function maskProxyLogin(url: string): string {
  return url.replace(/^((?:[^:@]*:\/\/)?(?:[^:@]*:)?).*@/s, '$1***@');
}

/** Hides the strings in JSON whose keys have names such as `token` or `apiKey`. */
export function maskSecretKeys(json: string): string {
  return json.replace(SECRET_IN_JSON, '$1"***"');
}

/** Any part of a body may be a secret, so only the name of its file is shown. */
export function maskBody(text: string): string {
  return text === '' || text.startsWith('@') ? text : '***';
}

/** Hides the value of a form's field, unless it is only a placeholder. */
export function maskField(field: string): string {
  return field.replace(/^([^=]*=)(?!\{\{[^{}]*\}\}$).+/s, '$1***');
}
