<?php
// The kinds of sealed value that PHP's bundled extensions have. It follows sealed.php.

/** Each part is weakly held too, and that entry dangles unless the part's class clears it. */
function together(object ...$parts): Box
{
    foreach ($parts as $part) {
        Run::$parts[$part] = null;
    }
    return new Box($parts);
}

final class OfEngineParts extends Sealed
{
    protected static function wrap(Box $box): object
    {
        return together($box, WeakReference::create($box), $map = new WeakMap(), $map->getIterator(), $box->closure(), $box->generator(), new Fiber($box));
    }
}

/** The member is a property, beside what each of these built-in classes keeps for itself. */
final class OfNativeProperties extends Sealed
{
    protected static function wrap(Box $box): object
    {
        $all = [
            new class ('CEST') extends DateTimeZone { public $box; },
            new class (new DateTime(), new DateInterval('P1D'), new DateTime('+2 days')) extends DatePeriod { public $box; },
            rewound(new class ([0]) extends ArrayIterator { public $box; }),
            new class () extends ArrayObject { public $box; },
            new class (1) extends SplFixedArray { public $box; },
            new class () extends SplDoublyLinkedList { public $box; },
            new class () extends SplMinHeap { public $box; },
            new class () extends SplPriorityQueue { public $box; },
            new class () extends SplObjectStorage { public $box; },
            new class (new EmptyIterator()) extends IteratorIterator { public $box; },
            new class (new RecursiveArrayIterator()) extends RecursiveIteratorIterator { public $box; },
            new class (counted('a/b')) extends SplFileInfo { public $box; },
            new class () extends SplTempFileObject { public $box; },
            new class (Box::class) extends ReflectionClass { public $box; },
        ];
        foreach ($all as $each) {
            $each->box = $box;
        }
        iterator_to_array($all[1]);
        $day = rewound($all[1]->getIterator())->current();
        return together($day, DateInterval::createFromDateString(counted('1 day')), ...$all);
    }
}

final class OfFiles extends Sealed
{
    protected static function wrap(Box $box): object
    {
        $file = new SplFileObject(counted('php://memory'), counted('r+'));
        $file->fwrite("line\n");
        rewound($file)->current();
        $folders = [new DirectoryIterator('/'), new RecursiveDirectoryIterator('/', 0)];
        foreach ($folders as $folder) {
            foreach ($folder as $_) {
                if ($folder->isDot()) {
                    break;
                }
            }
        }
        return together($box, $file, $folders[1]->isDot() ? $folders[1]->getChildren() : $box, ...$folders);
    }
}

final class OfReflectionParts extends Sealed
{
    protected static function wrap(Box $box): object
    {
        $closure = static fn (#[Box] ?Box $parameter) => $box;
        $parameter = new ReflectionParameter($closure, 0);
        return together($parameter, $parameter->getType(), $parameter->getAttributes()[0], new ReflectionMethod($closure, '__invoke'),
            new ReflectionProperty($box, 'value'), new ReflectionGenerator($box->generator()), new ReflectionFiber(new Fiber($box)));
    }
}

if (PHP_VERSION_ID >= 80200) {
    final class OfRandomizer extends Sealed
    {
        protected static function wrap(Box $box): object
        {
            $engine = new class ($box) implements Random\Engine {
                public function __construct(private Box $box) {}
                public function generate(): string { return 'a'; }
            };
            return together(new Random\Randomizer($engine), $native = new Random\Engine\Mt19937(1), new Random\Randomizer($native));
        }
    }
}

/** `php -n` leaves out the extensions that are shared libraries, as Debian's are. */
function load_extension(string $name): bool
{
    return extension_loaded($name) || (function_exists('dl') && @dl($name));
}

if (load_extension('sqlite3')) {
    final class OfSqliteFunction extends Sealed
    {
        protected static function wrap(Box $box): object
        {
            $database = new SQLite3(':memory:');
            $database->createFunction('box', $box);
            $database->createAggregate('boxes', $box, $box);
            $database->createCollation('boxed', $box);
            return $database;
        }
    }
}

if (load_extension('sqlite3')) {
    final class OfSqliteResult extends Sealed
    {
        protected static function wrap(Box $box): object
        {
            $database = new SQLite3(':memory:');
            $database->setAuthorizer(static fn () => $box ? SQLite3::OK : SQLite3::DENY);
            $statement = $database->prepare('select ?');
            $statement->bindValue(1, "$box");
            $row = ($result = $statement->execute())->fetchArray();  // PHP builds none that is unused
            return together($result, $statement);
        }
    }
}

if (load_extension('xml')) {
    final class OfXmlHandler extends Sealed
    {
        protected static function wrap(Box $box): object
        {
            xml_set_element_handler($parser = xml_parser_create(), $box, $box);
            foreach (['default', 'character_data', 'processing_instruction', 'unparsed_entity_decl', 'notation_decl',
                'external_entity_ref', 'start_namespace_decl', 'end_namespace_decl'] as $handler) {
                "xml_set_{$handler}_handler"($parser, $box);
            }
            @xml_set_object($parser, $box);
            xml_parse_into_struct($used = xml_parser_create(), '<open>', $values);
            return together($parser, $used);
        }
    }
}
