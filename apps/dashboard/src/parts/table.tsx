/** A table that sorts, and holds one page of its rows however many there are. */
import type { ComponentChildren, JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { count } from '../format.js';

export interface Column<Row> {
  title: string;
  cell: (row: Row) => ComponentChildren;
  /** Makes the column sortable, the greatest first. */
  rank?: (row: Row) => number | undefined;
  /** Any of `number`, `main` (takes the spare width) and `minor` (is left out on a narrow screen). */
  look?: string;
}

interface Order {
  by: string;
  descending: boolean;
}

interface TableProps<Row> {
  label: string;
  rows: Row[];
  columns: (Column<Row> | false)[];
  keyOf: (row: Row) => string | number;
  pageSize?: number;
  /** The title of the column to sort by at first. */
  sortBy?: string;
  /** Marks a row, whose page is shown until the reader turns to another. */
  isCurrent?: (row: Row) => boolean;
}

/** A column of figures, sorted by the number behind its text. */
export function figure<Row>(
  title: string,
  rank: (row: Row) => number | undefined,
  format: (value: number | undefined) => string,
  look = '',
): Column<Row> {
  return { title, rank, cell: (row) => format(rank(row)), look: `number ${look}` };
}

function sorted<Row>(rows: Row[], rank: Column<Row>['rank'], descending?: boolean): Row[] {
  if (!rank) return rows;
  return rows
    .map((row) => ({ row, value: rank(row) ?? -1 }))
    .sort((a, b) => (descending ? b.value - a.value : a.value - b.value))
    .map(({ row }) => row);
}

function moveBetweenRows(event: KeyboardEvent): void {
  if (event.key !== 'ArrowDown' && event.key !== 'ArrowUp') return;
  const row = (event.target as Element).closest('tr');
  const link = (event.key === 'ArrowDown' ? row?.nextElementSibling : row?.previousElementSibling)?.querySelector('a');
  if (!link) return;
  event.preventDefault();
  link.focus();
}

export function Table<Row>(props: TableProps<Row>): JSX.Element {
  const { label, rows, keyOf, pageSize = 25, sortBy, isCurrent } = props;
  const columns = props.columns.filter((column) => column !== false);
  const [order, setOrder] = useState<Order | undefined>(sortBy ? { by: sortBy, descending: true } : undefined);
  const [wantedPage, setPage] = useState<number>();
  const ordered = useMemo(
    () => sorted(rows, columns.find(({ title }) => title === order?.by)?.rank, order?.descending),
    [rows, order],
  );
  const lastPage = Math.max(0, Math.ceil(rows.length / pageSize) - 1);
  const current = isCurrent ? Math.max(0, ordered.findIndex(isCurrent)) : 0;
  const page = Math.min(wantedPage ?? Math.floor(current / pageSize), lastPage);
  const shown = ordered.slice(page * pageSize, (page + 1) * pageSize);

  function sort(by: string): void {
    setOrder({ by, descending: order?.by !== by || !order.descending });
    setPage(0);
  }

  const direction = order?.descending ? 'descending' : 'ascending';
  return (
    <div class="card">
      <div class="scrolls">
        <table aria-label={label}>
          <thead>
            <tr>
              {columns.map(({ title, rank, look }) => (
                <th key={title} scope="col" class={look} aria-sort={order?.by === title ? direction : undefined}>
                  {rank ? <button onClick={() => sort(title)}>{title}</button> : title}
                </th>
              ))}
            </tr>
          </thead>
          <tbody onKeyDown={moveBetweenRows}>
            {shown.map((row) => (
              <tr key={keyOf(row)} aria-current={isCurrent?.(row) || undefined}>
                {columns.map(({ title, cell, look }) => (
                  <td key={title} class={look}>
                    {cell(row)}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      {lastPage > 0 && (
        <div class="pager">
          <span>
            {count(page * pageSize + 1)}–{count(page * pageSize + shown.length)} of {count(rows.length)}
          </span>
          <button aria-disabled={page === 0} onClick={() => setPage(Math.max(0, page - 1))}>
            Previous
          </button>
          <button aria-disabled={page === lastPage} onClick={() => setPage(Math.min(lastPage, page + 1))}>
            Next
          </button>
        </div>
      )}
    </div>
  );
}
