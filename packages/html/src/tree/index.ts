export { baseUrlOf } from '../base-url.ts';
export { buildTree } from './build-tree.ts';
export { textOf } from './text-of.ts';
export { type TreeNode, treeAdapter } from './tree.ts';
