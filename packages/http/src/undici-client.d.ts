// Types for importing undici's client alone. The main module takes twice as long to load, and installs itself behind
// the global `fetch` of the program that imports it.
declare module 'undici/lib/dispatcher/client.js' {
  export { Client as default } from 'undici';
}
