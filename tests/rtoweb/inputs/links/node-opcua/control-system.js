// The nodes of one controller, for the bridge: node control-system.js PORT FOLDER
// Like some gateways, it refuses a write that carries a time. It adds the others to FOLDER/writes.
const fs = require("fs");
const ua = require("node-opcua");
const { celsius, folder, newServer, start } = require("./common");

async function main() {
  const server = await newServer("bridge", {
    securityModes: [ua.MessageSecurityMode.SignAndEncrypt],
    securityPolicies: [ua.SecurityPolicy.Basic256Sha256],
    allowAnonymous: false,
  });
  const space = server.engine.addressSpace;
  const namespace = space.registerNamespace("urn:furnaces");
  const unit = namespace.addFolder(space.rootFolder.objects, { browseName: "Unit" });
  const nodes = {};
  const add = (name, dataType, value, analog) => {
    const options = { componentOf: unit, browseName: name, nodeId: `s=${name}`, dataType, minimumSamplingInterval: 0 };
    const node = (nodes[name] = analog ? namespace.addAnalogDataItem({ ...options, ...celsius }) : namespace.addVariable(options));
    node.setValueFromSource({ dataType, value });
    const write = node.writeAttribute.bind(node);
    node.writeAttribute = (context, request, done) => {
      if (request.value.sourceTimestamp || request.value.serverTimestamp) return done(null, ua.StatusCodes.BadWriteNotSupported);
      fs.appendFileSync(`${folder}/writes`, JSON.stringify([name, request.value.value.value]) + "\n");
      if (name === "SEQUENCE") nodes.SP.setValueFromSource(nodes.TARGET.readValue().value);
      return write(context, request, done);
    };
  };
  add("WATCHDOG", "Boolean", false);
  add("SEQUENCE", "UInt16", 0);
  add("ENABLE", "Byte", 1);
  add("MODE", "Int32", 4);
  add("TARGET", "Float", 93, true);
  add("SP", "Float", 93, true);
  await start(server);
  process.stdin.on("end", process.exit).resume();
}

main();
