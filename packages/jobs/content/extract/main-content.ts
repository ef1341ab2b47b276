// Finds the main content of a page. docs/content.md explains the method, and scripts/train makes the model.
// The page's URL plays no part. A forum's signatures and profile details may be kept, and not alike in every post.
import type { TreeNode } from '@fanfetch/html/tree';
import type { Content } from '../elements.ts';
import { chooseBlocks } from './choose.ts';
import stored from './model.json' with { type: 'json' };
import { Model } from './model.ts';
import { type Box, type Outline, outlineOf, proseOf, wholeOutlineOf } from './outline.ts';
import { prune } from './prune.ts';
import { within } from './regions.ts';
import { isShell } from './shell.ts';
import { overlap, type Passage, type Survey, surveyOf, wordsOf } from './survey.ts';

export interface MainContent extends Content {
  /** `none` for a page without text, `shell` for one that only a script would fill, `fallback` for all of its text. */
  verdict: 'found' | 'fallback' | 'shell' | 'none';
  /** The headline of a page that declares itself an article. It is not a part of the content, which is the body. */
  headline?: Content;
}

let model: Model | undefined;

/** Finds the main content of a document whose `<noscript>` elements are open. It leaves the tree as it is. */
export function findMainContent(document: TreeNode): MainContent {
  const outline = outlineOf(document);
  if (outline.blocks.length === 0) return allTextOf(document);
  const survey = surveyOf(outline);
  model ??= new Model(stored);
  return contentOf(outline, survey, model.chancesOf(survey));
}

/** The fallback: all text that is shown, or the hidden text of a page that has no other. */
function allTextOf(document: TreeNode): MainContent {
  const outline = wholeOutlineOf(document);
  const shell = isShell(outline, []);
  if (outline.blocks.length === 0) return { roots: [], omitted: new Set(), verdict: shell ? 'shell' : 'none' };
  const survey = surveyOf(outline);
  const visible = survey.passages.map(({ region }) => within(region, 'hidden') === undefined);
  const all = visible.includes(true) ? visible : visible.map(() => true);
  return { ...prune(outline, survey, all), verdict: shell ? 'shell' : 'fallback' };
}

/** The content of a page that has text, given each block's chance. */
export function contentOf(outline: Outline, survey: Survey, chances: Float32Array): MainContent {
  const { passages, facts } = survey;
  const kept = chooseBlocks(survey, chances);
  const content = passages.filter(({ index }) => kept[index]);
  if (isNegligible(content)) return allTextOf((outline.boxes[0] as Box).node);
  const verdict = isShell(outline, content) ? 'shell' : 'found';
  const headline = openingHeadline(survey, kept);
  if (headline === undefined) return { ...prune(outline, survey, kept), verdict };
  const standsApart =
    facts.typed.includes('article') &&
    content.some(({ index }) => index !== headline.index) &&
    isInTitle(headline, survey);
  const body = prune(outline, survey, kept.with(headline.index, !standsApart));
  if (!standsApart) return { ...body, verdict };
  return {
    ...body,
    verdict,
    headline: prune(
      outline,
      survey,
      passages.map((passage) => passage === headline),
    ),
  };
}

/** Whether the content is nothing, or only a hidden scrap such as a form's error message. */
function isNegligible(content: Passage[]): boolean {
  return content.every((passage) => within(passage.region, 'hidden') !== undefined && proseOf(passage) === 0);
}

/** The page's headline, if it is a heading that comes before most of the content. */
function openingHeadline({ headline, passages }: Survey, kept: boolean[]): Passage | undefined {
  if (headline === undefined || headline.region.heading === 0) return undefined;
  let lead = 0;
  for (const { index, size } of passages) if (kept[index]) lead += index < headline.index ? -size : size;
  return lead > 0 ? headline : undefined;
}

function isInTitle({ words }: Passage, { facts }: Survey): boolean {
  return overlap(words, new Set(wordsOf(facts.title))) >= words.length / 2;
}
