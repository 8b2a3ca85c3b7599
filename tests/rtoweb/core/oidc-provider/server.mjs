// node server.mjs PORT REDIRECT_URI STATE_FILE. The test rewrites that file: {accounts: {SUBJECT: CLAIMS}, wrong: {...}}.
import { generateKeyPairSync, sign } from "node:crypto";
import { readFileSync } from "node:fs";
import Provider from "oidc-provider";

const [port, redirect, file] = process.argv.slice(2);
const state = () => JSON.parse(readFileSync(file, "utf8"));
const newKey = () => generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey;
const key = newKey();

const provider = new Provider(`http://127.0.0.1:${port}`, {
  clients: [
    { client_id: "rtoweb", client_secret: "s3cret", redirect_uris: [redirect] },
    { client_id: "public", token_endpoint_auth_method: "none", redirect_uris: [redirect] },
  ],
  jwks: { keys: [key.export({ format: "jwk" })] },
  cookies: { keys: ["for the tests"] },
  pkce: { required: () => true },
  claims: { profile: ["preferred_username", "roles", "groups", "realm_access"], email: ["email"] },
  features: { devInteractions: { enabled: false } },
  findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, ...state().accounts[sub] }) }),
});

// The provider's own page, on which whoever is named is signed in and consents.
provider.use(async (context, next) => {
  if (!context.path.startsWith("/interaction/")) return next();
  const accountId = context.query.who;
  if (accountId === undefined) {
    context.body = '<link rel="icon" href="data:,"><form><input name="who" aria-label="Who"><button>Go on</button></form>';
    return;
  }
  const { params } = await provider.interactionDetails(context.req, context.res);
  const grant = new provider.Grant({ accountId, clientId: params.client_id });
  grant.addOIDCScope(params.scope);
  const result = accountId ? { login: { accountId }, consent: { grantId: await grant.save() } } : { error: "access_denied" };
  context.redirect(await provider.interactionResult(context.req, context.res, result));
});

// What a sound provider never sends: an ID token with other claims, another signature, or none.
provider.use(async (context, next) => {
  await next();
  const { claims, signature, omitted, metadata, userinfo } = state().wrong;
  if (context.path === "/.well-known/openid-configuration") Object.assign(context.body, metadata);
  if (context.path === "/me") Object.assign(context.body, userinfo);
  if (omitted) delete context.body?.id_token;
  if (!context.body?.id_token || !(claims || signature)) return;
  const [header, payload] = context.body.id_token.split(".", 2).map((part) => JSON.parse(Buffer.from(part, "base64url")));
  const parts = [signature === "none" ? { ...header, alg: "none" } : header, { ...payload, ...claims }];
  const signed = parts.map((part) => Buffer.from(JSON.stringify(part)).toString("base64url")).join(".");
  const seal = signature === "none" ? "" : sign("sha256", Buffer.from(signed), signature ? newKey() : key).toString("base64url");
  context.body.id_token = `${signed}.${seal}`;
});

provider.listen(port, "127.0.0.1");
