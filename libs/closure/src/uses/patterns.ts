/** Declarations, parameters and assignments. */
import type { Pattern } from 'acorn';
import type { DemandStep } from '#codec';
import { isSpecialKey } from './array-methods.js';
import { evaluate, propertyOf } from './expressions.js';
import type { Frame } from './frame.js';
import { asData, either, elementOf, escape, memberOf } from './holding.js';
import { alter } from './passing.js';
import { type Built, built, type Data, listOf, type Value } from './values.js';

export function assign(frame: Frame, target: Pattern, value: Value): void {
  switch (target.type) {
    case 'Identifier':
      if (!frame.bind(target, value)) escape(frame, value, frame.source.tree.parents.get(target) ?? target);
      return;
    case 'MemberExpression': {
      const [object, key] = [evaluate(frame, target.object), propertyOf(frame, target)];
      if (typeof key !== 'string' || isSpecialKey(key) || object.kind === 'inner') escape(frame, object, target);
      frame.analysis.inert = false;
      alter(frame.analysis, asData(frame, object), key);
      return void escape(frame, value, target);
    }
    case 'AssignmentPattern': {
      const fallback = evaluate(frame, target.right);
      const isSure = value.kind === 'known' && value.fixed;
      return assign(
        frame,
        target.left,
        !isSure ? either(frame, [value, fallback]) : value.value === undefined ? fallback : value,
      );
    }
    case 'ObjectPattern': {
      const taken: DemandStep[] = [];
      for (const property of target.properties) {
        if (property.type === 'RestElement') assign(frame, property.argument, restOf(asData(frame, value), taken));
        else assign(frame, property.value, memberOf(frame, value, taken[taken.push(propertyOf(frame, property)) - 1]));
      }
      return;
    }
    case 'ArrayPattern':
      for (const [position, element] of target.elements.entries()) {
        if (element?.type === 'RestElement') assign(frame, element.argument, listOf(elementOf(frame, value, element)));
        // What is taken apart may be any iterable, so an element is not surely the property of that number.
        else if (element) assign(frame, element, either(frame, [memberOf(frame, value, `${position}`)]));
      }
      return;
    case 'RestElement':
      return assign(frame, target.argument, value);
  }
}

function restOf(data: Data, taken: DemandStep[]): Built {
  const without = taken.filter((key) => typeof key === 'string');
  return built({ spreads: [data], order: [{ data, without }], isExposed: without.length < taken.length });
}
