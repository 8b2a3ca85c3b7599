// What both servers share. Each is run as: node SCRIPT PORT FOLDER
const fs = require("fs");
const ua = require("node-opcua");

const [port, folder] = process.argv.slice(2);
const celsius = { engineeringUnits: ua.standardUnits.degree_celsius, engineeringUnitsRange: { low: 0, high: 500 } };

// A server on loopback with one user. It trusts only the certificates that a test puts in FOLDER/pki.
async function newServer(name, options) {
  const pki = (kind) => new ua.OPCUACertificateManager({ rootFolder: `${folder}/${kind}`, automaticallyAcceptUnknownCertificate: false });
  const server = new ua.OPCUAServer({
    port: Number(port),
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    serverCertificateManager: pki("pki"),
    userCertificateManager: pki("users"),
    userManager: { isValidUser: (user, password) => user === name && password === "s3cret word" },
    ...options,
  });
  await server.initialize();
  return server;
}

// Starts it, and tells the test so.
async function start(server) {
  await server.start();
  fs.writeFileSync(`${folder}/server.der`, server.getCertificate());
  console.log("done");
}

module.exports = { celsius, folder, newServer, start };
