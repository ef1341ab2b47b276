import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { bucketForTest } from '../support/bucket.ts';
import { scratchFolder } from '../support/cli.ts';
import { shell, startShop, testSection } from '../support/manual.ts';

testSection('docs/recipes.md', 'Files to S3', async (next) => {
  const [bucket, shop, cwd] = [await bucketForTest(), await startShop(), scratchFolder()];
  onTestFinished(() => void shop.stop());
  const command = shop.at(next('sh')).replace('s3://my-bucket', bucket.location);
  const { code, stderr } = await shell(command, { cwd, env: bucket.env });
  expect(code, stderr).toBe(0);

  // The listing, its three products, its second page and the home page.
  const keys = await bucket.contents();
  expect(keys).toHaveLength(6);
  const table = readFileSync(join(cwd, 'files.csv'), 'utf8');
  for (const key of keys) {
    const object = await bucket.object(key.split('/').map(encodeURIComponent).join('/'));
    const body = Buffer.from(await object.arrayBuffer());
    const digest = createHash('sha256').update(body).digest('hex');
    expect(table).toContain(`${key.replace(/^shop\//, '')},${body.length},${digest}`);
  }
});
