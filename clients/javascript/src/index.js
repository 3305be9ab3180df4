export { Client } from "./client.js";
export { SwarmrecError } from "./error.js";
export { signToken } from "./token.js";
