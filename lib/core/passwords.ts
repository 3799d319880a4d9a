/** Keeps the secrets in URLs out of what we print. */

const PASSWORD = /(?<=:\/\/[^\s:/]*:)\S+(?=@)/g;
const SECRET_PARAMETER = /(?<=[?&][\w-]*(?:pass|pwd|token|secret|key)[\w-]*=)[^&\s]+/gi;

/** Replaces each password, and each value in a query whose name says that it is a secret, with what `mask` gives. */
export function maskPasswords(text: string, mask: (secret: string) => string): string {
  return text.replace(PASSWORD, mask).replace(SECRET_PARAMETER, mask);
}
