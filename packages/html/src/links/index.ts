export { extractLinks } from './extract-links.ts';
