;; Uses the parts of Guile that lean on its collector. No line of its output may have #f in it.

(use-modules (ice-9 threads) (ice-9 weak-vector) (srfi srfi-1))

(define (show . values)
  (write values)
  (newline))

(define count 200)

;; A stale word may keep a few objects.
(define (most? n) (> n (* 3/4 count)))

;; The objects are made on a stack that is gone by the time of the collection.
(define (apart thunk)
  (join-thread (call-with-new-thread (lambda () (thunk) #t))))

;; Finalizers run on a thread of their own, so their effects come some time after a collection.
(define (eventually done?)
  (let retry ((tries 200))
    (gc)
    (or (done?)
        (and (> tries 0) (begin (usleep 10000) (retry (- tries 1)))))))

(define (factorial n) (fold * 1 (iota n 1)))

(define (digit-sum n)
  (apply + (map (lambda (digit) (- (char->integer digit) 48)) (string->list (number->string n)))))

(show 'bignums (digit-sum (factorial 1000)) (modulo (expt 7 5000) (factorial 30)))

(show 'threads
      (map join-thread
           (map (lambda (n) (call-with-new-thread (lambda () (digit-sum (factorial n)))))
                '(300 400 500 600))))

;; Each element is produced by re-entering a continuation that only the heap holds.
(define (generator items)
  (define return #f)
  (define (resume _)
    (for-each (lambda (item) (call/cc (lambda (k) (set! resume k) (return item)))) items)
    (return 'end))
  (lambda () (call/cc (lambda (k) (set! return k) (resume #t)))))

(let ((next (generator (map number->string (iota count)))))
  (let loop ((item (next)) (total 0))
    (cond ((eq? item 'end) (show 'continuations total))
          (else (when (zero? (modulo total 40)) (gc))
                (loop (next) (+ total (string->number item)))))))

(define kept (map list (iota count)))

(let ((by-key (make-weak-key-hash-table))
      (by-value (make-weak-value-hash-table)))
  (define (shrunk? table) (most? (- (* 2 count) (length (hash-map->list cons table)))))
  (apart (lambda ()
           (for-each (lambda (key)
                       (hashq-set! by-key key (number->string (car key)))
                       (hashq-set! by-key (list 'dead) 0)
                       (hashv-set! by-value (car key) key)
                       (hashv-set! by-value (- -1 (car key)) (list 'dead)))
                     kept)))
  (show 'weak-tables
        (eventually (lambda () (and (shrunk? by-key) (shrunk? by-value))))
        (every (lambda (key) (equal? (hashq-ref by-key key) (number->string (car key)))) kept)
        (every (lambda (key) (eq? (hashv-ref by-value (car key)) key)) kept)))

(let ((weak (make-weak-vector count #t)))
  (apart (lambda () (for-each (lambda (i) (weak-vector-set! weak i (list i))) (iota count))))
  (show 'weak-vectors
        (eventually
         (lambda () (most? (length (remove (lambda (i) (weak-vector-ref weak i)) (iota count))))))))

(let ((guardian (make-guardian))
      (returned '()))
  (define (drain!)
    (let ((object (guardian)))
      (when object
        (set! returned (cons object returned))
        (drain!))))
  (for-each guardian kept)
  (apart (lambda () (for-each (lambda (i) (guardian (vector i (number->string i)))) (iota count))))
  (show 'guardians
        (eventually (lambda () (drain!) (most? (length returned))))
        (every (lambda (it) (eqv? (vector-ref it 0) (string->number (vector-ref it 1)))) returned)))

(show 'kept (apply + (map car kept)))
(display "done\n")
