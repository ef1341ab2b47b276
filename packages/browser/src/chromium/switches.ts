/**
 * Switches that cut Chromium off from the network. Whatever fanfetch does not intercept and answer fails: WebSockets,
 * preconnects, DNS prefetches and the browser's calls to its vendor.
 */
const OFFLINE = [
  // Fail every look-up, address literals too. `~NOTFOUND` would be taken for a name, which WebRTC asks for by
  // multicast.
  '--host-resolver-rules=MAP * ^NOTFOUND',
  '--no-proxy-server',
  '--disable-quic',
  // Block WebRTC's UDP, the only traffic that bypasses the resolver. Chrome reads the first spelling, and the headless
  // shell the second.
  '--webrtc-ip-handling-policy=disable_non_proxied_udp',
  '--force-webrtc-ip-handling-policy=disable_non_proxied_udp',
];

const UNATTENDED = [
  '--headless',
  '--remote-debugging-pipe',
  '--no-startup-window',
  '--no-first-run',
  '--password-store=basic',
  '--use-mock-keychain',
  '--mute-audio',
  '--disable-background-networking',
  '--disable-background-timer-throttling',
  '--disable-backgrounding-occluded-windows',
  '--disable-renderer-backgrounding',
  '--disable-breakpad',
  '--disable-component-extensions-with-background-pages',
  '--disable-component-update',
  '--disable-default-apps',
  '--disable-extensions',
  '--disable-field-trial-config',
  '--disable-sync',
];

const LOW_RESOURCE = [
  '--disable-gpu',
  // Do not use /dev/shm, which in a container is too small for a large page.
  '--disable-dev-shm-usage',
  // Turn images off. Refusing each request would run `onerror` handlers, which swap its address for a placeholder's.
  '--blink-settings=imagesEnabled=false',
  '--js-flags=--max-old-space-size=1024',
];

const DISABLED_FEATURES = [
  // These request an https URL in place of the one that was given.
  'HttpsUpgrades',
  'HttpsFirstBalancedModeAutoEnable',
  // These use multicast on the local network.
  'MediaRouter',
  'WebRtcHideLocalIpsWithMdns',
  'OptimizationHints',
  'Translate',
  // Each of these starts a further process for every page.
  'SpareRendererForSitePerProcess',
  'WebUIOmniboxPopup',
  'WebUIOmniboxAimPopup',
  'PreloadTopChromeWebUI',
];

export function switchesFor(profile: string, sandbox: boolean): string[] {
  return [
    ...OFFLINE,
    ...UNATTENDED,
    ...LOW_RESOURCE,
    `--disable-features=${DISABLED_FEATURES.join(',')}`,
    `--user-data-dir=${profile}`,
    ...(sandbox ? [] : ['--no-sandbox']),
  ];
}
